/* The socket to one other worker, which follows its host name from number to number. Nothing here
 * waits. A zeroed dialer is closed. */
#pragma once

#include "proto/lookup.h"
#include "proto/socket.h"

struct dialer {
    void *context;
    char address[ENDPOINT_SIZE]; /* as the worker gives it */
    struct access access;        /* with the number that the socket dials */
    struct lookup *lookup;       /* NULL unless one is under way */
    void *socket;                /* NULL until there is a number */
};

/* All workers have the same keys. A failure leaves the socket NULL, as for an unknown name. */
void dialer_open(struct dialer *dialer, void *context, const struct key_pair *keys,
                 const char *address);
void dialer_close(struct dialer *dialer);

/* For when the worker does not answer: looks its name up again. */
void dialer_retry(struct dialer *dialer);

/* Takes in a lookup that has ended. */
void dialer_advance(struct dialer *dialer);

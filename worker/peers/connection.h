/* The socket to one other worker, which follows its host name when that gets a new IP address.
 * Nothing here waits. A zeroed connection is closed. */
#pragma once

#include "proto/lookup.h"
#include "proto/socket.h"

struct connection {
    void *context;
    char address[ENDPOINT_SIZE]; /* as the worker gives it */
    struct access access;        /* with the IP address that the socket dials */
    struct lookup *lookup;       /* NULL unless one is under way */
    void *socket;                /* NULL until there is an IP address */
};

/* All workers have the same keys. A failure leaves the socket NULL, as for an unknown name. */
void connection_open(struct connection *connection, void *context, const struct key_pair *keys,
                     const char *address);
void connection_close(struct connection *connection);

/* For when the worker does not answer: looks its name up again. */
void connection_retry(struct connection *connection);

/* Takes in a lookup that has ended. */
void connection_advance(struct connection *connection);

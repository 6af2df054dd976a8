/* The socket that other workers connect to, and the address at which they find it. */
#pragma once

#include "proto/access.h"

#include <stddef.h>

/* As in struct worker_options. The listener borrows what they point to. */
struct listener_options {
    const struct access *access;
    const char *listen, *advertise;
    size_t index;
};

/* A zeroed listener is closed. */
struct listener {
    struct listener_options options;
    void *context;
    struct gate *gate;
    void *socket;
    char address[ENDPOINT_SIZE]; /* for other workers to dial */
};

/* On TCP it admits only the workers' own key. A failure leaves it closed, and is ERROR_UNREACHABLE
 * if there is no route to the broker to choose an interface by. */
bool listener_open(struct listener *listener, void *context, struct listener_options options,
                   struct error *err);
void listener_close(struct listener *listener);

/* Moves to this machine's present address towards the broker, unless the options fix one. */
void listener_follow_route(struct listener *listener);

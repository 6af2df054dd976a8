/* The broker as a process: its socket, clock, state folder and metrics page. */
#pragma once

#include "common/error.h"

#include <signal.h>
#include <stddef.h>

/* The defaults of the limits below. */
enum {
    SERVER_DEFAULT_QUEUE = 10000,
    SERVER_DEFAULT_ITERATION_BYTES = 256 << 20,
};

struct server_options {
    /* The state folder, made if it is missing. NULL gives a private broker, which keeps its jobs in
     * memory, uses no keys, and so must listen on an ipc address. */
    const char *state;
    const char *listen;    /* NULL for loopback; a port of 0 takes any free one */
    const char *advertise; /* for the access files; NULL to follow `listen` */
    const char *metrics;   /* HOST:PORT, or NULL */

    /* A private broker's pool. Jobs are planned for this many workers even before they have all
     * joined. They fail if the pool stays empty, since nobody else can fill it. */
    size_t expected_workers;

    size_t queue_limit;     /* unfinished jobs of one owner; 0 for the default */
    size_t iteration_bytes; /* of stored controls and gradients for one job; 0 for the default */

    /* The broker returns once this is set. Set it from a signal handler, whose signal ends the
     * broker's wait. */
    const volatile sig_atomic_t *stop;
};

/* Serves until `stop` is set. */
bool server_run(const struct server_options *options, struct error *err);

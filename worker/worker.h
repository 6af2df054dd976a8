/* A worker: takes partitions from the broker, and passes their states to other workers. */
#pragma once

#include "proto/access.h"

#include <stddef.h>

struct worker_options {
    struct access access; /* with a private address, workers talk to each other privately too */
    /* NULL for the interface that faces the broker. Process i takes the port plus i. */
    const char *listen;
    const char *advertise;  /* the host that other workers dial; NULL for the one listened on */
    const char *plugin_dir; /* may be NULL */
    double idle_exit;       /* seconds without a job after which to leave; 0 for never */
    size_t processes;       /* that share this machine's memory; 0 counts as 1 */
    size_t index;           /* of this process among them */
    /* NULL, or when one of them last had work, so that they leave together. */
    _Atomic double *last_busy;
};

/* Makes this process a worker until it has drained after SIGTERM or SIGINT (a second SIGINT ends it
 * at once), or has been idle for long enough. Waits for a broker that is not there; fails if the
 * broker refuses the key. Call it with no other thread running, and exit afterwards. */
bool worker_run(const struct worker_options *options, struct error *err);

/* `paradj worker`: forks options->processes workers and replaces any that dies. Passes SIGTERM and
 * SIGINT on, and returns when all have left, or one fails in a way that a new one would too. The
 * workers die with this process. Make no ZeroMQ context before it. */
bool worker_supervise(const struct worker_options *options, struct error *err);

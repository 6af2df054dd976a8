/* Every decision of the broker: messages and the time go in, and messages come out. There is no
 * socket or clock inside, so a test can play any order of events.
 *
 * `now` is in seconds since 1970, and never decreases. */
#pragma once

#include "broker/store/store.h"
#include "proto/keyring.h"
#include "proto/socket.h"

struct preparer;

struct machine_options {
    struct store *store;       /* borrowed */
    struct preparer *preparer; /* borrowed; without one, large problems are read on the spot */
    /* Takes over frame.data. Returns false if the route is gone. */
    bool (*send)(void *context, const struct route *route, struct bytes frame);
    void *context;
    size_t prepared_bytes; /* of problems in memory, beyond which large jobs wait */
    size_t piece_bytes;    /* of a problem, in one message to a worker */
    uint64_t session;      /* random, and not 0 */
    /* As in server.h, but with the defaults filled in. Expecting workers makes it private. */
    size_t expected_workers, queue_limit, iteration_bytes;
};

/* Where a message came from, and whose key it bore. */
struct caller {
    const struct route *route;
    enum role role;
    const char *name;
};

struct machine_metrics {
    uint64_t jobs_queued, jobs_running;
    uint64_t workers_present, workers_busy, workers_wanted;
    uint64_t store_failing; /* 1 while the store takes no writes */

    /* Since the broker started. */
    uint64_t jobs_done, jobs_failed, jobs_cancelled;
    uint64_t evaluations, recoveries, workers_lost, messages_refused;
    uint64_t bytes_received, bytes_sent;
    uint64_t state_bytes_raw, state_bytes_sent; /* from worker to worker */
};

struct machine;

/* Takes up the store's unfinished jobs. */
struct machine *machine_new(const struct machine_options *options, double now, struct error *err);
void machine_destroy(struct machine *machine);

/* Takes any bytes. */
void machine_receive(struct machine *machine, const struct caller *caller, struct bytes frame,
                     double now);

/* Acts on what has been received and on the passing of time. Returns when to call it again if
 * nothing arrives, which may be never (infinity). */
double machine_advance(struct machine *machine, double now);

struct machine_metrics machine_measure(const struct machine *machine);

/* A job whose outcome is not in the store yet. The queue makes and frees it. */
#pragma once

#include "broker/state/state.h"
#include "broker/state/work.h"
#include "proto/array.h"

struct job {
    struct record record;
    uint64_t revision;   /* changes with whatever its watchers are shown */
    struct work *work;   /* NULL while it is deep in the queue */
    struct round *round; /* NULL while it waits */
    uint64_t rounds;     /* opened so far */
    double surveyed_at;

    struct account *account;
    double served;   /* its place in the owner's fair order, in worker-seconds */
    double unbilled; /* worker-seconds that `served` does not count yet */
    bool blocked;    /* no worker in the pool could take it */

    unsigned strikes; /* failed tries since an evaluation last ended */
    double struck_at;
    /* Two of its workers could not reach each other, so until then it takes no new one. */
    double isolated_until;
};

/* NULL unless it is in the queue. */
struct job *job_find(const struct machine *machine, uint64_t id);

/* Tells those who watch it. */
void job_touch(struct machine *machine, struct job *job);

/* Marks a queued job as running. */
void job_start(struct machine *machine, struct job *job);

/* Counts a message between the broker and a worker, and what compression saved on an array in it.
 * The array may be NULL. */
void job_count_traffic(struct job *job, size_t bytes, const Pb__Array *array);

static inline bool job_has_ended(const struct job *job)
{
    return job_state_ended(job->record.state);
}

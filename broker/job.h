/* An unfinished job, from its place in the queue to its outcome in the store. */
#pragma once

#include "broker/state.h"
#include "broker/work.h"
#include "proto/array.h"

struct job {
    struct record record;
    uint64_t revision;
    struct work *work;   /* NULL while it is deep in the queue */
    struct round *round; /* NULL while it waits */
    uint64_t rounds;
    double surveyed_at;

    struct account *account;
    double served;   /* its place in the owner's fair order, in worker-seconds */
    double unbilled; /* worker-seconds that `served` does not count yet */
    bool blocked;    /* no worker in the pool could take it */

    unsigned strikes; /* failed tries since an evaluation last ended */
    double struck_at;
    double
        isolated_until; /* two of its workers could not reach each other, so it takes no new one */
};

/* Puts a stored job in the queue. */
struct job *job_admit(struct machine *machine, const struct record *record, struct error *err);

/* Forgets a job, and leaves the store as it is. */
void job_destroy(struct machine *machine, struct job *job);

struct job *job_find(const struct machine *machine, uint64_t id);

/* Whether the job may be prepared now. A small one always may. */
bool job_fits_in_memory(const struct machine *machine, const struct job *job);

/* Returns whether the job has its work. If not, that comes later, or the job has failed. */
bool job_prepare(struct machine *machine, struct job *job);

/* Gives a job the work that the preparer has finished, if it has. */
void job_collect_prepared(struct machine *machine);

/* Tells those who watch it. */
void job_touch(struct machine *machine, struct job *job);

void job_start(struct machine *machine, struct job *job);

/* Counts a message between the broker and a worker, and what compression saved on an array in it.
 * The array may be NULL. */
void job_count_traffic(struct job *job, size_t bytes, const Pb__Array *array);

/* Stores and announces the study's latest iteration, if it is new. A job outlives a failure to do
 * so. The last iteration of all is left to the outcome. */
void job_save_iteration(struct machine *machine, struct job *job);

/* Ends a job as done if `cause` is NULL, and otherwise as cancelled or failed. It stays in the list
 * until job_bury has stored the outcome. */
void job_end(struct machine *machine, struct job *job, const struct error *cause);

/* Stores an ended job's outcome and destroys the job, unless the store refuses. */
bool job_bury(struct machine *machine, struct job *job, struct error *err);

static inline bool job_has_ended(const struct job *job)
{
    return job_state_ended(job->record.state);
}

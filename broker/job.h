/* An unfinished job, from its place in the queue to its outcome in the store. */
#pragma once

#include "broker/planner.h"
#include "broker/state.h"
#include "broker/study/study.h"
#include "proto/array.h"

/* A worker of the last evaluation. */
struct hand {
    uint64_t worker;
    double speed; /* products a second, or 0 if its part was too short to tell */
};

/* What is kept of an evaluation for the next one. */
struct experience {
    struct arena arena;
    size_t hand_count;
    struct hand *hands;
    struct partition_cost *costs; /* NULL unless it had a gradient and the present plan */
};

/* What a job needs in order to run. A job deep in the queue has none yet. */
struct work {
    struct problem submitted;
    struct study *study;
    const struct problem *problem; /* the study's version, which workers get */
    struct bytes frame;            /* that version, packed */

    bool surveyed;
    struct survey survey;
    struct outcome outcome; /* its solver is the plan; its arena holds the edges */
    struct arena timeline_arena;
    bool timeline_has_gradient;
    struct experience last;
    size_t offered;          /* workers, at the start of the last evaluation */
    size_t useful_workers;   /* the most that it could keep busy, or 0 until that is asked */
    double expected_seconds; /* of the next evaluation, or 0 */
    double trajectory_bytes; /* on one worker, or 0 */
    uint64_t iterate_bytes;  /* in the store */
};

struct job {
    struct record record;
    uint64_t revision;
    struct work *work;
    struct round *round; /* NULL while it waits */
    uint64_t rounds;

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

/* Makes job->work from the store, at the last iteration saved. */
bool job_prepare(struct machine *machine, struct job *job, struct error *err);

/* The same for a new job whose problem has been unpacked from the frame. Takes over the problem. */
bool job_prepare_from(struct machine *machine, struct job *job, struct problem *problem,
                      struct bytes frame, struct error *err);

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

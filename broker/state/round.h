/* One survey or one evaluation of a job: who holds each partition, and what they have answered.
 * The orders and their guarantees are in proto/worker.proto. */
#pragma once

#include "broker/state/pool.h"
#include "broker/state/tally.h"

struct member {
    uint64_t id;
    struct worker *worker; /* NULL once it has been expelled, which is for good */
    double arrived;        /* when it was first given the round */
    double enlisted;       /* when it was last given partitions */
    double ordered;        /* when it was last sent the order */
    double patience;       /* before the order is sent again */
    bool confirmed;        /* it has been seen to hold the round */
};

struct placement {
    size_t member;
    uint64_t since; /* the epoch at which it was put there */
};

struct round {
    struct arena arena;
    uint64_t number, epoch;
    double started;
    size_t member_count, member_room;
    struct member *members;

    /* A survey has none of these. */
    Pb__Evaluation *question;
    size_t partitions;
    struct placement *placements;
    struct tally tally;
};

/* Each sets job->round and sends the orders. After a failure the caller closes the round. */
bool round_open_survey(struct machine *machine, struct job *job, struct worker *worker,
                       struct error *err);

/* Shares the partitions among the workers, of which there are no more than partitions. */
bool round_open_evaluation(struct machine *machine, struct job *job,
                           const struct evaluation *evaluation, const struct list *workers,
                           struct error *err);

/* Frees the workers, and charges the job for them. Does nothing if no round is open. */
void round_close(struct machine *machine, struct job *job);

/* Tells the workers to stop, and closes the round. */
void round_abandon(struct machine *machine, struct job *job);

/* The workers in it now. Takes NULL. */
size_t round_width(const struct round *round);

/* The worker's place, even if it has been expelled, or NULL. Takes a NULL round. */
struct member *round_member(const struct round *round, uint64_t worker);

/* Sends the order, after the problem if the worker lacks it. */
void round_order(struct machine *machine, struct job *job, struct member *member);

/* Whether the member has yet to answer for something. */
bool round_awaits(const struct round *round, const struct member *member);

/* Moves a member's partitions to the heir, or shares them among the other members if that is NULL.
 * With nobody left, the round is closed. An heir has not been expelled from this round. */
void round_expel(struct machine *machine, struct job *job, struct member *member,
                 struct worker *heir);

/* How far it has come, from 0 to 1, by the time that it is expected to take. */
double round_progress(const struct machine *machine, const struct job *job);

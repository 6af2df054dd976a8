/* One partition: its slot in each pass of the timetable, as a sequence of stages. The algorithms
 * differ only in which stages follow which. */
#pragma once

#include "worker/algorithms/iterative.h"
#include "worker/algorithms/mail.h"
#include "worker/algorithms/schedule.h"

enum action {
    ACTION_TWINS,
    ACTION_RELAY,     /* the whole direct solve, from the true start */
    ACTION_FROM_REST, /* its inhomogeneous part */
    ACTION_LEAP,      /* its homogeneous part, at the end alone */
    ACTION_FILL,      /* and wherever else that is needed */
    ACTION_GUESS,
    ACTION_SWEEP,
    ACTION_CORRECT, /* a sweep's leap */
    ACTION_MERGE,   /* and its fill */
    ACTION_OBJECTIVE,
    ACTION_ADJOINT_RELAY,
    ACTION_ADJOINT_FROM_REST,
    ACTION_ADJOINT_LEAP,
    ACTION_ADJOINT_FILL,
    ACTION_END_PASS,
};

struct partition {
    struct context *context;
    const struct timetable *timetable; /* NULL while it has no part in the evaluation */
    struct mail mail;
    struct share share;
    double *gradient; /* the share's, when one is wanted */

    size_t pass, place; /* in the timetable, and within the pass's window */
    enum action action; /* the next */
    bool has_start;     /* an earlier stage has taken the vector that the next one starts from */
    bool start_is_final;
    struct slot slot;
    struct slot_iteration iteration;
    double *start, *end, *change;

    struct block checkpoints; /* a stack */
    size_t checkpoint_mark;
};

/* The partition lives in the arena, but must be released before it. */
bool partition_alloc(struct partition *partition, struct context *context, struct post post,
                     size_t index, struct arena *arena, struct error *err);
void partition_release(struct partition *partition);

static inline const struct pass *partition_pass(const struct partition *partition)
{
    return &partition->timetable->passes[partition->pass];
}

static inline bool partition_is_last(const struct partition *partition)
{
    return partition->place + 1 == partition->mail.partitions;
}

/* Whether another slot starts from this one's last direct state. */
bool partition_hands_on(const struct partition *partition);

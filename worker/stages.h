/* Runs the stages of this worker's partitions in one evaluation, each when its mail has come. */
#pragma once

#include "worker/account.h"
#include "worker/desk.h"
#include "worker/notices.h"

struct stages {
    /* Given by the caller. */
    struct engine *engine;
    const struct problem *problem;
    struct desk *desk;
    struct notices *notices;
    uint64_t job, ticket;
    double began;         /* on the monotonic clock */
    double setup_seconds; /* CPU time that no answer has counted yet */

    /* The rest starts zeroed. */
    size_t count, adopted;
    struct partition *partitions;
    double begin_seconds;      /* engine_begin's, which every partition would have to wait for */
    struct partition *running; /* with the next, only during a stage */
    double stage_origin;       /* thread_seconds at its start, plus any time spent on posts */
};

/* Reports each partition as it finishes. More may be adopted at any time, so this returns only when
 * the order is superseded, or with a failure. */
bool stages_run(struct stages *stages, const struct evaluation *evaluation, struct error *err);

/* The `send` of the engine's post, with the stages as its context. */
bool stages_post(void *context, struct address address, const double *values, size_t count,
                 struct error *err);

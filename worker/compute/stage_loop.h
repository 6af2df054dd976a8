/* Runs the stages of this worker's partitions in one evaluation, each when its vector has come. */
#pragma once

#include "worker/compute/mailbox.h"
#include "worker/compute/send_queue.h"
#include "worker/compute/stats.h"

struct stage_loop {
    /* Given by the caller. */
    struct engine *engine;
    const struct problem *problem;
    struct mailbox *mailbox;
    struct send_queue *queue;
    uint64_t job, order_id;
    double began;         /* on the monotonic clock */
    double setup_seconds; /* CPU time that no answer has counted yet */

    /* The rest starts zeroed. */
    size_t count, adopted; /* partitions: all, and those that are here */
    struct held_partition *partitions;
    double begin_seconds; /* engine_begin's, which every partition would have to wait for */
    struct held_partition *running; /* NULL between stages */
    double stage_origin; /* clock_thread_cpu at that stage's start, plus any time spent on posts */
};

/* Reports each partition as it finishes. More may be adopted at any time, so this returns only when
 * the order is superseded, or with a failure. */
bool stage_loop_run(struct stage_loop *loop, const struct evaluation *evaluation,
                    struct error *err);

/* The `send` of the engine's post, with the loop as its context. */
bool stage_loop_post(void *context, struct address address, const double *values, size_t count,
                     struct error *err);

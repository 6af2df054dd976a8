/* What a job needs in order to run: its problem, its study and its plan. */
#pragma once

#include "broker/planner/planner.h"
#include "broker/store/store.h"
#include "broker/study/study.h"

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

struct work {
    struct problem submitted;
    struct study *study;
    const struct problem *problem; /* the study's version, which workers get */
    struct bytes frame;            /* that version, packed */
    struct arena frame_arena;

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

/* Reads and checks a job's problem, and takes it up at the last iteration that was stored. This
 * takes as long as the problem is large, and touches nothing but the store. */
struct work *work_new(struct store *store, const struct record *record, struct error *err);
void work_destroy(struct work *work);

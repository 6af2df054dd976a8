/* Decides how a job is solved, and whether a result is accurate enough. */
#pragma once

#include "common/evaluation.h"

/* Settles what the job left on `auto`, for a pool of this many workers. The plan's edges are put in
 * the arena. Settings that the job gave are kept, whatever the pool. */
bool planner_plan(const struct problem *problem, const struct survey *survey, size_t workers,
                  struct solver *plan, struct arena *arena, struct error *err);

enum verdict {
    VERDICT_ACCEPT,
    VERDICT_REPEAT, /* the plan has been changed; evaluate again, and keep that plan */
    VERDICT_FAIL,   /* the accuracy asked for is out of reach; see the error */
};

/* Judges the sum of an evaluation's shares. */
enum verdict planner_review(const struct problem *problem, const struct share *total,
                            struct solver *plan, struct error *err);

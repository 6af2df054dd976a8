/* Decides how a job is solved. */
#pragma once

#include "common/evaluation.h"

/* Settles what the job left on `auto`, for a pool of this many workers. The plan's edges are put in
 * the arena. Settings that the job gave are kept, whatever the pool. A plan may have fewer
 * partitions than there are workers, and then leaves the rest to other jobs. */
bool planner_plan(const struct problem *problem, const struct survey *survey, size_t workers,
                  struct solver *plan, struct arena *arena, struct error *err);

/* What one partition of an evaluation took, waiting excluded. */
struct partition_cost {
    double seconds[PHASE_ADJOINT_HOMOGENEOUS + 1]; /* for each phase, on the wall clock */
    size_t products;                               /* from its share */
};

/* Corrects the survey by the costs of the plan's partitions in an evaluation with a gradient. If
 * another algorithm, count or set of edges left on `auto` now promises to be clearly faster, puts
 * it in the plan and sets `changed`. New edges allow for the speed of the worker that held each
 * partition, so the same workers should keep them.
 *
 * A new plan moves J within its tolerance: call this between iterations, not in a line search. */
bool planner_refine(const struct problem *problem, const struct partition_cost *costs,
                    size_t workers, struct survey *survey, struct solver *plan, bool *changed,
                    struct arena *arena, struct error *err);

/* Corrects the survey by the cost of an evaluation with a plan of one partition. */
bool planner_correct(const struct problem *problem, const struct solver *plan,
                     const struct partition_cost *cost, struct survey *survey, struct error *err);

/* What one evaluation is expected to take. */
struct forecast {
    double seconds;
    double first_seconds; /* of the first, which also waits for twins and for workers to set up */
    double bytes;         /* of trajectory and checkpoints, on the worker that holds the most */
};

bool planner_forecast(const struct problem *problem, const struct survey *survey,
                      const struct solver *plan, size_t workers, struct forecast *forecast,
                      struct error *err);

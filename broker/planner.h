/* Decides how a job is solved. */
#pragma once

#include "common/evaluation.h"

/* Settles what the job left on `auto`, for a pool of this many workers. The plan's edges are put in
 * the arena. Settings that the job gave are kept, whatever the pool. */
bool planner_plan(const struct problem *problem, const struct survey *survey, size_t workers,
                  struct solver *plan, struct arena *arena, struct error *err);

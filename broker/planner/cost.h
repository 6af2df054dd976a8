/* The time of one evaluation, found by playing its stages through with a survey's costs. */
#pragma once

#include "broker/planner/planner.h"
#include "broker/planner/profile.h"

struct cost_model {
    const struct problem *problem;
    const struct survey *survey;
    const struct profile *profile;
    size_t workers;
    /* NULL, or for each partition the time its worker takes, relative to the survey's. */
    const double *slowness;
};

struct cost_times {
    double elapsed;
    double work[PHASE_ADJOINT_HOMOGENEOUS + 1]; /* in each phase, summed over the partitions */
};

/* On a linear model the iterative algorithm is paraexp. */
static inline bool cost_sweeps(const struct problem *problem, const struct solver *plan)
{
    return plan->algorithm == ALGORITHM_ITERATIVE && !problem_is_linear(problem);
}

struct cost_times cost_play(const struct cost_model *model, const struct solver *plan);

/* The most that one worker holds, in units of a window's serial trajectory. */
double cost_held(const struct cost_model *model, const struct solver *plan);

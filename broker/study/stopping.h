/* When an optimisation ends, and what that may honestly be called. */
#pragma once

#include "common/outcome.h"

/* What is known when a line search ends. */
struct progress {
    double gradient;  /* the scaled free gradient's norm, relative to the first */
    double magnitude; /* of J */
    double decrease;  /* of J */
    double promise;   /* the decrease that the method expected of its full step */
    /* The decrease that the gradient and the measured curvatures suggest. Noise can ruin a
     * method's model, and so its promise, but not this. */
    double prospect;
    double movement; /* the next step that this one suggests, relative to its control */
};

/* A zeroed one is ready. */
struct stopping {
    size_t iterations;
    size_t flat;  /* iterations in a row that neither promised nor gained more than ftol */
    size_t noisy; /* those that promised much, and gained no more than noise would */
};

/* After an accepted step. */
enum stop_reason stopping_after_step(struct stopping *stopping, const struct problem *problem,
                                     const struct progress *progress);

/* After a line search that found no step: a convergence test that holds anyway, or STOP_NONE. */
enum stop_reason stopping_when_lost(const struct problem *problem, const struct progress *progress);

/* Whether a step that should change J by so little is not worth evaluating. */
bool stopping_negligible(const struct problem *problem, double change, double magnitude);

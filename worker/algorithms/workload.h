/* The work of a solve, counted from its operator's spectrum and its break points.
 *
 * Seconds here are those of the machine that the models' costs describe, and are never timed, so
 * every worker reaches the same figures. The constants are fitted to whole runs. */
#pragma once

#include "common/problem.h"
#include "worker/numerics/model.h"

struct workload {
    bool is_linear;
    bool errors_fade; /* after a lead, as in lead_tolerance */
    double size, horizon, tolerance;
    double decay, height, frequency; /* the spectrum's extent, and the fastest that may oscillate */
    double least_steps; /* of collocation over the horizon, however smooth the solution */
    struct model_costs costs;
    double surplus; /* the products that a pilot step took, over those counted here */
};

/* What a solve has to do besides moving the state. */
struct duty {
    double length;    /* of time */
    double pieces;    /* between break points */
    bool has_windows; /* a series holds the state, or the source */
    double sources;   /* the vectors that make up the source */
    double sums;      /* the vectors that are accumulated: a series' terms, or a shape's gradient */
    double taps;      /* the matrix entries that read the state between break points */
    double jolts;     /* jumps of the state, each of which starts a transient */
    double strides;   /* the inhomogeneous solve's pieces, for a fill that crosses them at once */
};

struct solve_effort {
    double steps, products, seconds;
};

struct solve_effort workload_solve(const struct workload *load, enum stepper_kind stepper,
                                   enum propagator_kind propagator, struct duty duty);

/* The windows of a stored trajectory over the horizon, and the terms in each. */
double workload_windows(const struct workload *load);
double workload_terms(const struct workload *load);

/* One evaluation of J and its gradient: what the broker asks, and what each partition answers. */
#pragma once

#include "common/problem.h"

struct evaluation {
    /* The plan. Nothing in it is `auto` but for atol and memory, and it has edges. */
    struct solver solver;
    const double *controls; /* a control vector */
    bool wants_gradient;
    bool wants_output; /* the problem's `output` */
};

/* What a worker finds out about a job before its first evaluation, for the planner. */
struct survey {
    enum stepper_kind stepper; /* the job's own choices, or the best for its spectrum */
    enum propagator_kind propagator;
    double solve_seconds; /* an inhomogeneous solve over the whole horizon */
    double leap_seconds;  /* a homogeneous leap over it */
    double leap_exponent; /* a leap over a fraction f of it takes f to this power of that time */
    double fill_seconds;  /* adding the homogeneous part where the objective needs it */
};

/* Step errors are relative to the whole state, but a result may see only a faint part of it: a
 * far sensor, a weak actuator. A gauge compares the two, as sums of squares. */
struct gauge {
    double seen;  /* what the result is made of, before any cancellation */
    double whole; /* what it would be if the state were spread evenly */
};

/* A partition's share of the result; also the sum of all shares. Penalties are left to the broker,
 * and are 0 here. */
struct share {
    double *terms;        /* one for each term of the objective */
    struct gauge *gauges; /* for the direct solve, then one for each control */
    double *gradient;     /* a control vector, or NULL if none was wanted */
    size_t first_output, output_count;
    double *output;  /* a row of C q for each of those output times */
    size_t products; /* applications of the operator or of its inverse */
    size_t sweeps;   /* of the iterative algorithm */
};

/* What a partition is doing, for timings and the timeline. */
enum phase {
    PHASE_SETUP, /* twins and factorisations: done once, and off the critical path */
    PHASE_DIRECT_INHOMOGENEOUS,
    PHASE_DIRECT_HOMOGENEOUS,
    PHASE_ADJOINT_INHOMOGENEOUS,
    PHASE_ADJOINT_HOMOGENEOUS,
};

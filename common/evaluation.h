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

/* The seconds that one equation, direct or adjoint, takes over the whole horizon. */
struct pass_costs {
    double solve;         /* the inhomogeneous solve; for a nonlinear model, the serial one */
    double leap;          /* a homogeneous leap */
    double leap_exponent; /* a leap over a fraction f of the horizon takes f to this power of it */
    double fill;          /* adding the homogeneous part where the objective or gradient needs it */
    double fill_exponent; /* likewise; 0 is read as 1 */
};

/* What a worker finds out about a job before its first evaluation, for the planner. The costs of
 * the passes are counted work times one measured rate, so that their ratios, and the edges that
 * follow from them, are the same in every run. */
struct survey {
    enum stepper_kind stepper; /* the job's own choices, or the best for its spectrum */
    enum propagator_kind propagator;
    struct pass_costs direct, adjoint;
    double steps;            /* of the direct solve */
    double trajectory_bytes; /* what storing it all would take; 0 if the job stores none */
    double sweep, sweeps;    /* iterative: one sweep's `solve`, and how many; 0 if not measured */
    double setup;            /* seconds that each worker spends once: bounds and factorisations */
    double handover;         /* seconds to pack and unpack one state; the worker fills this in */
    double twins;            /* seconds to solve the objective's twins, once */
};

/* Step errors are relative to the whole state and may outlive it, but a result may see only a faint
 * part of it: a far sensor, a weak actuator, what is left after a decay. A gauge compares the two.
 * A parameter's gauge sums magnitudes instead of squares, and its `whole` has the norms in it, or
 * is 0 for a nonlinear model. */
struct gauge {
    double seen;  /* the sum of squares that the result is made of */
    double whole; /* what that would be if the state had norm 1, spread evenly */
    double peak;  /* the state's largest norm; the total is the largest */
};

/* A partition's share of the result; also the sum of all shares. Penalties are left to the broker,
 * and are 0 here. */
struct share {
    double *terms;        /* one for each term of the objective */
    struct gauge *gauges; /* for the direct solve, then one for each control */
    double *gradient;     /* a control vector, or NULL if none was wanted */
    /* A row of C q for each of these output times. The ranges of two shares may overlap, so rows
     * are added into a zeroed total. */
    size_t first_output, output_count;
    double *output;
    size_t products;   /* applications of the operator or of its inverse */
    size_t recomputed; /* windows solved again from a checkpoint */
    /* The total of each of these is the largest. */
    double leverage; /* the most that J moves for a relative error of 1 in the state at one time */
    size_t sweeps;   /* of the iterative algorithm */
    size_t memory_needed; /* the most bytes of trajectory that the worker held, or would have */
    /* 0, or the worker's limit if that was too low, so that the results are void. The total is the
     * smallest that is not 0. */
    size_t memory_limit;
};

/* What a partition is doing, for timings and the timeline. */
enum phase {
    PHASE_SETUP, /* twins and factorisations: done once, and off the critical path */
    PHASE_DIRECT_INHOMOGENEOUS,
    PHASE_DIRECT_HOMOGENEOUS,
    PHASE_ADJOINT_INHOMOGENEOUS,
    PHASE_ADJOINT_HOMOGENEOUS,
};

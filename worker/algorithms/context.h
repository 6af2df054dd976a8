/* What all the partitions of a job on one worker share. */
#pragma once

#include "worker/algorithms/twin.h"

/* A term of the objective, or the job's output, as the solver sees it. */
struct measure {
    const struct term *term; /* NULL for the output */
    struct probe probe;      /* with no rows for a penalty or a plugin's term */
    size_t count;            /* of times at which it reads the state */
    const double *times;
    struct curve target; /* for tracking, unless it has a twin */
    struct twin *twin;
};

struct context {
    struct problem *problem;
    struct arena arena;
    struct scenario scenario;
    struct march *march;
    struct gauss_rule rule;
    size_t measure_count; /* the terms in order, and then the output */
    struct measure *measures;

    /* The current evaluation. */
    struct solver plan;
    size_t slots;  /* the plan's partitions in each of its windows */
    double *edges; /* of all those slots */
    bool wants_gradient, wants_output;
    bool stores; /* the whole state's trajectory is needed */

    /* Bytes of trajectories and checkpoints. Once they pass the limit nothing more is stored, and
     * the evaluation goes on only to count them. */
    size_t held, limit;

    /* Room to work in, for one stage at a time. */
    struct block work;      /* 3 LEGENDRE_TERMS states */
    double *parameter_work; /* one number more than there are parameters */
    double *samples;        /* that, LEGENDRE_TERMS + 1 times */
    struct load *loads;
    struct tap *taps;
    size_t tap_count;
    const struct curve **tests;
};

/* Release it even if this fails. */
bool context_open(struct context *context, struct problem *problem,
                  const struct engine_options *options, struct error *err);
void context_release(struct context *context);

static inline size_t context_size(const struct context *context)
{
    return context->problem->equation.size;
}

static inline bool context_is_void(const struct context *context)
{
    return context->held > context->limit;
}

/* Raises a holder's high-water mark to `bytes`. */
void context_charge(struct context *context, size_t *mark, size_t bytes);

bool context_has_control(const struct context *context, enum path_kind kind);

/* The sum of the weights of the plugin's terms, if it has a running cost, and else 0. */
double context_running_weight(const struct context *context);

/* Whether an evaluation needs the whole state's trajectory, whatever its algorithm. */
bool context_needs_trajectory(const struct context *context, bool wants_gradient);

/* The products of all scenarios so far. */
size_t context_products(const struct context *context);

static inline bool measure_is(const struct measure *measure, enum term_kind kind)
{
    return measure->term && measure->term->kind == kind;
}

static inline bool measure_is_narrow(const struct measure *measure)
{
    return measure->probe.rows <= PROBE_NARROW;
}

/* The right-hand side of the equation that is being solved, for methods that sample it. */
#pragma once

#include "worker/numerics/step.h"

enum field_kind {
    FIELD_LINEAR,    /* x' = L x + s, for a linear model or a frozen Jacobian */
    FIELD_NONLINEAR, /* q' = R(t, q) + s */
    FIELD_ADJOINT, /* λ' = J(t, q(t))ᵀ λ + s + cost_weight ∂(running cost)/∂q, on the clock -t */
};

struct field {
    enum field_kind kind;
    struct generator *generator;
    double cost_weight;
    bool may_pulse; /* the model depends on time in some way of its own */

    /* For FIELD_ADJOINT: q, as a series on an interval of the clock that holds every sample. */
    struct block along;
    double from, to;

    /* The samples. */
    double clocks[LEGENDRE_TERMS];
    const struct source *source;
    double weights[LEGENDRE_TERMS][LEGENDRE_TERMS];
    struct block states, sources;
    double *work;
};

void field_alloc(struct field *field, size_t size, struct arena *arena);

/* Names the next times to sample, up to LEGENDRE_TERMS, so that all that does not depend on x is
 * evaluated in one pass. A source that is NULL is left out. */
void field_prepare(struct field *field, const double *clocks, size_t count,
                   const struct source *source);

enum model_result field_value(struct field *field, size_t sample, const double *x, double *out,
                              struct error *err);

/* out = alpha f(x) + beta x + gamma previous, in one pass where the model can. The product has no
 * `extra` and no `sum`, and `out` overlaps nothing. */
enum model_result field_product(struct field *field, size_t sample, struct product product,
                                struct error *err);

/* The Legendre series of f(t, x(t)) - L x(t) on an interval, without the source, through the nodes
 * of a rule. `out` may be `series`, and `work` holds two vectors for each node. */
enum model_result field_remainder(struct field *field, const struct gauss_rule *rule, double from,
                                  double to, struct block series, struct block work,
                                  struct block out, struct error *err);

/* The longest stretch over which a plugin is sampled at once. Its own dependence on time has no
 * known breaks, so a quiet stretch must not lull the steps into leaping over the rest. */
static inline double field_watchful_length(double horizon)
{
    return horizon / 32;
}

/* How far a step may go: the end of the interval, or a watchful length if the field may pulse. */
double field_reach(const struct field *field, const struct step *interval, double clock);

/* Ends a solve whose steps have shrunk to nothing. `last` is how the last try went. */
enum step_result field_give_up(const struct field *field, double clock, enum model_result last,
                               struct error *err);

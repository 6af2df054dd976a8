/* exp(τ L) over one step as a series in fixed polynomials of L, Faber's or Newton's at Leja points.
 * All of it is scalar work, and depends on the spectrum but not on the state. */
#pragma once

#include "worker/numerics/propagators/faber.h"
#include "worker/numerics/propagators/leja.h"
#include "worker/numerics/step.h"

/* vⱼ₊₁ = alpha L vⱼ + beta vⱼ + gamma vⱼ₋₁. */
struct recurrence {
    double alpha, beta, gamma;
};

struct expansion {
    struct leja *leja; /* NULL for Faber polynomials */
    struct gauss_rule rule;
    struct spectrum spectrum;
    struct ellipse ellipse;
    double length; /* of the step; 0 if nothing is prepared */
    size_t count;
    double end[RECORDER_BASIS]; /* the coefficients at the step's end */
    struct curve table;         /* and within it; empty until a recorder asks */
    size_t least_pieces;
    struct block nodes, converted; /* room for LEGENDRE_TERMS rows of coefficients */
};

void expansion_alloc(struct expansion *expansion, struct arena *arena);
void expansion_release(struct expansion *expansion);

/* The longest step that the series can hold. */
double expansion_longest(const struct expansion *expansion, struct spectrum spectrum, bool records);

/* Keeps the last series if the step has the same length, as far as the clock can tell. */
bool expansion_prepare(struct expansion *expansion, struct spectrum spectrum,
                       const struct step *step, struct error *err);

struct recurrence expansion_recurrence(const struct expansion *expansion, size_t j);

/* The coefficient to end the series with at this degree. It takes over what the rest would add at
 * z = 0, where errors do not decay but pile up from step to step. */
double expansion_last_weight(const struct expansion *expansion, size_t degree);

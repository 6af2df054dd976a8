/* exp(τ L) over one step as a series in fixed polynomials of L, Faber's or Newton's at Leja points.
 * All of it is scalar work, and depends on the spectrum but not on the state.
 *
 * A Faber series may have a lead of two Taylor terms: x + τ x' + τ² φ₂(τ L) x''. Its tail then
 * multiplies x'' and not x, so it can be cut sooner where the solution is smooth in time. */
#pragma once

#include "worker/numerics/propagators/faber.h"
#include "worker/numerics/propagators/leja.h"
#include "worker/numerics/step.h"

enum {
    EXPANSION_LEAD = 2
};

/* The longest step with a lead, times the ellipse's capacity. The Taylor terms cancel by the square
 * of that, and beyond it few states are smooth enough to gain. */
static const double expansion_lead_reach = 64;

/* vⱼ₊₁ = alpha L vⱼ + beta vⱼ + gamma vⱼ₋₁. */
struct recurrence {
    double alpha, beta, gamma;
};

struct expansion {
    struct leja *leja; /* NULL for Faber polynomials */
    struct gauss_rule rule;
    struct spectrum spectrum;
    struct ellipse ellipse;
    double length;              /* of the step; 0 if nothing is prepared */
    size_t count, lead;         /* of terms, and the Taylor terms among them: 0 or EXPANSION_LEAD */
    double end[RECORDER_BASIS]; /* the coefficients at the step's end */
    struct curve table;         /* and within it; empty until a recorder asks */
    size_t least_pieces;
    struct block nodes, converted; /* room for LEGENDRE_TERMS rows of coefficients */
};

void expansion_alloc(struct expansion *expansion, struct arena *arena);
void expansion_release(struct expansion *expansion);

/* The longest step that the series can hold. */
double expansion_longest(const struct expansion *expansion, struct spectrum spectrum, bool records);

/* Keeps the last series if the step has the same length, as far as the clock can tell. It gets a
 * lead if that is wanted, and the step and its source allow one. */
bool expansion_prepare(struct expansion *expansion, struct spectrum spectrum,
                       const struct step *step, bool wants_lead, struct error *err);

struct recurrence expansion_recurrence(const struct expansion *expansion, size_t j);

/* The coefficient to end the series with at this degree. It takes over what the rest would add at
 * z = 0, where errors do not decay but pile up from step to step. */
double expansion_last_weight(const struct expansion *expansion, size_t degree);

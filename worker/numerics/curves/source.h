/* The source s in x' = L x + s, on an interval where it is a polynomial. */
#pragma once

#include "worker/numerics/curves/blend.h"
#include "worker/numerics/generator.h"

/* One contribution: factor M⁻¹ spreadᵀ blend(t), on the problem's time. */
struct load {
    struct blend blend;
    const struct probe *spread;
    double factor;
};

/* s = Σₖ Pₖ(position) Σⱼ mix[k][j] vectorⱼ. A few shapes with smooth signals need few vectors.
 *
 * Propagators take the values z = (Pₖ) as extra unknowns, with z' = D z, which makes the equation
 * homogeneous. We call z the source's phase. */
struct source {
    double from, to;
    size_t terms;                  /* 0 if the source is zero */
    struct block vectors;          /* with room for LEGENDRE_TERMS */
    const struct support *support; /* of the vectors, or NULL if it is not known */
    double mix[LEGENDRE_TERMS][LEGENDRE_TERMS];
    double norms[LEGENDRE_TERMS]; /* a bound for each term */
};

/* Room to work in: LEGENDRE_TERMS states, and as many values of the widest blend. */
struct source_scratch {
    struct block states, values;
};

/* Sums loads on an interval of the solve's clock that crosses no edge of theirs. Trailing terms
 * that are negligible at the relative tolerance are dropped. */
void source_gather(struct source *source, const struct generator *generator,
                   const struct load *loads, size_t count, double from, double to, double tolerance,
                   struct source_scratch scratch);

/* Takes the first `terms` vectors as they are, for the Legendre coefficients, and drops trailing
 * ones whose norms add up to no more than `negligible`. */
void source_adopt(struct source *source, const struct generator *generator, size_t terms,
                  double from, double to, double negligible);

/* Adds the source's first source->terms coefficients on a part of its interval. */
void source_add_part(const struct source *source, size_t n, double from, double to,
                     struct block out);

/* A bound on its norm. */
double source_bound(const struct source *source);

void source_phase(const struct source *source, double clock, double *phase);

/* rate = D phase. */
void source_rate(const struct source *source, const double *phase, double *rate);

/* The weight of each vector at a phase. */
void source_weights(const struct source *source, const double *phase, double *weights);

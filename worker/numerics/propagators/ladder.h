/* y(τ) = exp(τ H) e₁ on [0, 1] for a small matrix H, by scaling and squaring. Each squaring is a
 * rung, and doubles the time reached. */
#pragma once

#include "common/arena.h"
#include "worker/numerics/curves/projection.h"
#include "worker/numerics/propagators/dense.h"

enum {
    LADDER_RUNGS = 64
};

/* Rung r is at τ = 2⁻ʳ. */
struct rungs {
    size_t count, width;
    double value[LADDER_RUNGS][DENSE_LARGEST];
    double mean[LADDER_RUNGS][DENSE_LARGEST]; /* over [0, τ] */
};

struct ladder {
    struct gauss_rule rule;
    double matrices[2][DENSE_LARGEST * DENSE_LARGEST];
    struct curve table;
};

/* Returns false if H is too large for the rungs, or not finite. */
bool ladder_climb(struct ladder *ladder, struct block h, struct rungs *rungs);

/* Fills the table with y, to an absolute tolerance, for an H that could be climbed. Leaves it empty
 * if y oscillates too often. */
bool ladder_tabulate(struct ladder *ladder, struct block h, double tolerance, struct error *err);

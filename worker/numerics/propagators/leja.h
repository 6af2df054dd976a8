/* Newton interpolation at the real Leja points ξⱼ of [-2, 2], which begin at 2. */
#pragma once

#include "worker/numerics/vector.h"

enum {
    LEJA_POINTS = 512
};

struct leja {
    double point[LEJA_POINTS];
    /* change[i][j] is the divided difference Fᵢ[ξ₀ … ξⱼ] of the interval's Faber polynomial. Going
     * through it keeps even the smallest differences of the exponential accurate, which the usual
     * table of differences does not. */
    double change[LEJA_POINTS][LEJA_POINTS];
};

/* The struct must be zeroed. */
void leja_prepare(struct leja *leja);

/* Turns vectors of `count` Faber coefficients into Newton coefficients. */
void leja_convert(struct leja *leja, size_t count, struct block faber, struct block newton);

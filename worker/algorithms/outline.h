/* A solution's norm at evenly spaced times in a slot. The product of the state's and the adjoint's
 * tells how much an error at that time can move J. */
#pragma once

#include "worker/numerics/march.h"

enum {
    OUTLINE_SAMPLES = 17
};

struct outline {
    double from, to;
    double norms[OUTLINE_SAMPLES];
};

/* Raises the samples that lie in the march's last window to its norms there. */
void outline_add(struct outline *outline, const struct march *march);

/* The largest product of two outlines of one slot. */
double outline_product(const struct outline *a, const struct outline *b);

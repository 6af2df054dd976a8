/* A solution's norm at evenly spaced times in a slot. The product of the state's and the adjoint's
 * tells how much an error at that time can move J. */
#pragma once

#include "worker/numerics/march.h"

enum {
    PROFILE_SAMPLES = 17
};

struct profile {
    double from, to;
    double norms[PROFILE_SAMPLES];
};

/* Raises the samples that lie in the march's last window to its norms there. */
void profile_add(struct profile *profile, const struct march *march);

/* The largest product of two profiles of one slot. */
double profile_product(const struct profile *a, const struct profile *b);

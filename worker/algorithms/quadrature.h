/* Integrates what a plugin computes. That may vary in time faster than the state does, so it needs
 * steps of its own. */
#pragma once

#include "worker/algorithms/context.h"

struct integrand {
    size_t width; /* at most one more than the model has parameters */
    bool (*evaluate)(void *data, double t, double *values, struct error *err);
    void *data;
};

/* sums += the integral over an interval on which the state is smooth. */
bool quadrature_add(struct context *context, const struct integrand *integrand, double from,
                    double to, double *sums, struct error *err);

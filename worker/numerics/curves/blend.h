/* C (a(t) + b(t)) - target(t), formed an interval at a time and never stored. It is a trajectory
 * with its inhomogeneous and homogeneous parts, a residual, or just one signal. */
#pragma once

#include "worker/numerics/curves/probe.h"
#include "worker/numerics/curves/projection.h"

enum {
    BLEND_PARTS = 2
};

/* Any member may be NULL, and any curve empty. */
struct blend {
    const struct curve *parts[BLEND_PARTS];
    const struct probe *probe;
    const struct curve *target;
};

/* The first edge of any of its curves on the way from t to `limit`, or else the limit. */
double blend_next_edge(const struct blend *blend, double t, double limit);

/* The number of its Legendre terms on an interval that crosses no edge. */
size_t blend_terms(const struct blend *blend, double from, double to);

/* Writes out.count coefficients, of `width` numbers, on such an interval. `scratch` has room for
 * as many states, and is used only with a probe. */
void blend_project(const struct blend *blend, double from, double to, size_t width,
                   struct block out, struct block scratch);

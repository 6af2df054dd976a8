/* R(u, v) = (L u, L v), with L = -u ∂x - v ∂y + D ∇², and its Jacobian J. */
#pragma once

#include "worker/models/grid/grid.h"

struct flow {
    const struct grid *grid;
    double diffusivity;
    const double *q; /* u, then v */
};

struct burgers_kernels {
    void (*rhs)(struct flow flow, double *out);
    /* The fused products with J and with Jᵀ. */
    void (*tangent)(struct flow flow, const struct product *product);
    void (*adjoint)(struct flow flow, const struct product *product);
    /* Encloses the numerical range of J without its diffusion. */
    struct spectrum (*advection_range)(struct flow flow);
};

VECTOR_DECLARE(burgers_kernels);

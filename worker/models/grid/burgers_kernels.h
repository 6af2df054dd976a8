/* R(u, v) = (L u, L v), with L = -u ∂x - v ∂y + D ∇², and its Jacobian J. */
#pragma once

#include "worker/models/grid/grid.h"

struct burgers_flow {
    const struct grid *grid;
    double diffusivity;
    const double *q; /* u, then v */
};

struct burgers_kernels {
    /* The fused products with R, J and Jᵀ. For R, the flow's q is the product's x. */
    void (*rhs)(struct burgers_flow flow, const struct product *product);
    void (*tangent)(struct burgers_flow flow, const struct product *product);
    void (*adjoint)(struct burgers_flow flow, const struct product *product);
    /* Encloses the numerical range of J without its diffusion. */
    struct spectrum (*advection_range)(struct burgers_flow flow);
};

VECTOR_DECLARE(burgers_kernels);

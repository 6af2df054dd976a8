/* The periodic grid on [0, 2π)², with second-order central differences. */
#pragma once

#include "worker/models/sparse/jacobian.h"
#include "worker/numerics/vector_sets.h"

/* ∂f = slope (f₊ - f₋) and ∂²f = curvature (f₊ - 2f + f₋) along one axis. Each is 0 where the axis
 * has too few points for that difference to be anything else. */
struct grid_axis {
    size_t points;
    double slope, curvature;
};

struct grid {
    struct grid_axis x, y;
};

/* A point and its neighbours: as weights of a difference formula, and as places in a field. */
struct stencil {
    double centre, west, east, south, north;
};

struct places {
    size_t centre, west, east, south, north;
};

struct grid grid_make(size_t nx, size_t ny);

static inline size_t grid_points(const struct grid *grid)
{
    return grid->x.points * grid->y.points;
}

struct places grid_places(const struct grid *grid, size_t point);

/* -u ∂x - v ∂y + D ∇². */
struct stencil grid_stencil(const struct grid *grid, double u, double v, double diffusivity);

/* Lists one row of the Jacobian, for the field that starts at `offset` in the state. */
void grid_add_row(struct jacobian *jacobian, size_t offset, struct places at, struct stencil s);

/* The eigenvalues of D ∇². */
struct spectrum grid_diffusion_spectrum(const struct grid *grid, double diffusivity);

/* Of a factorisation and a solve with this many coupled fields, in closed form. */
struct model_costs grid_solve_costs(const struct grid *grid, size_t fields);

struct grid_kernels {
    /* The fused product, with the same stencil at every point. */
    void (*product)(const struct grid *grid, struct stencil s, const struct product *product);
    /* λᵀ (∂x + ∂y) q and λᵀ ∇²q, for one field. */
    void (*pairings)(const struct grid *grid, const double *q, const double *lambda, double *slope,
                     double *curvature);
};

VECTOR_DECLARE(grid_kernels);

#include "worker/models/grid/grid_simd.h"

SIMD_INLINE void product_at(const struct product *p, struct around weight,
                            struct field_cursor *cursor, struct spot at)
{
    const struct around x = load_around(cursor, at);
    product_finish(p, at.i, at.count, weigh_around(weight, x), x.centre);
}

static void product(const struct grid *grid, struct stencil s, const struct product *given)
{
    struct product p = *given;
    const struct around weight = {
        .centre = simd_all(p.alpha * s.centre + p.beta),
        .west = simd_all(p.alpha * s.west),
        .east = simd_all(p.alpha * s.east),
        .south = simd_all(p.alpha * s.south),
        .north = simd_all(p.alpha * s.north),
    };
    struct field_cursor x = {.field = p.x};
    PRODUCT_FORMS(p, GRID_FOR(at, grid, product_at(&p, weight, &x, at)));
}

/* Σ λ times the first and second differences of q along each axis. */
struct pairings {
    simd first_x, first_y, second_x, second_y;
};

SIMD_INLINE void pair_at(struct pairings *sum, struct field_cursor *q, const double *lambda,
                         struct spot at)
{
    const struct around f = load_around(q, at);
    const simd l = simd_load(lambda + at.i, at.count);
    const simd twice = f.centre + f.centre;
    sum->first_x = simd_fma(l, f.east - f.west, sum->first_x);
    sum->first_y = simd_fma(l, f.north - f.south, sum->first_y);
    sum->second_x = simd_fma(l, f.east + f.west - twice, sum->second_x);
    sum->second_y = simd_fma(l, f.north + f.south - twice, sum->second_y);
}

static void pairings(const struct grid *grid, const double *q, const double *lambda, double *slope,
                     double *curvature)
{
    struct pairings sum = {0};
    struct field_cursor cursor = {.field = q};
    GRID_FOR(at, grid, pair_at(&sum, &cursor, lambda, at));
    *slope = simd_sum(grid->x.slope * sum.first_x + grid->y.slope * sum.first_y);
    *curvature = simd_sum(grid->x.curvature * sum.second_x + grid->y.curvature * sum.second_y);
}

const struct grid_kernels SIMD_NAME(grid_kernels) = {
    .product = product,
    .pairings = pairings,
};

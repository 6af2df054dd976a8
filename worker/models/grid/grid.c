#include "worker/models/grid/grid.h"

#include "worker/models/sparse/factor.h"

#include <math.h>

/* In AMD's order, the LU factors of a five-point matrix on a periodic grid whose shorter side has m
 * points hold about fill log₂² m entries for each point, and take work m log₂ m operations. */
static const double fill = 1.8, work = 22;

static struct grid_axis make_axis(size_t points)
{
    const double per_length = (double)points / (2 * M_PI);
    return (struct grid_axis){
        .points = points,
        .slope = points > 2 ? per_length / 2 : 0,
        .curvature = points > 1 ? per_length * per_length : 0,
    };
}

struct grid grid_make(size_t nx, size_t ny)
{
    return (struct grid){make_axis(nx), make_axis(ny)};
}

struct places grid_places(const struct grid *grid, size_t point)
{
    const size_t nx = grid->x.points;
    const size_t n = grid_points(grid);
    const size_t i = point % nx;
    return (struct places){
        .centre = point,
        .west = i > 0 ? point - 1 : point + nx - 1,
        .east = i + 1 < nx ? point + 1 : point - i,
        .south = point >= nx ? point - nx : point + n - nx,
        .north = point + nx < n ? point + nx : i,
    };
}

struct stencil grid_stencil(const struct grid *grid, double u, double v, double diffusivity)
{
    const double along = diffusivity * grid->x.curvature;
    const double across = diffusivity * grid->y.curvature;
    return (struct stencil){
        .centre = -2 * (along + across),
        .west = along + u * grid->x.slope,
        .east = along - u * grid->x.slope,
        .south = across + v * grid->y.slope,
        .north = across - v * grid->y.slope,
    };
}

void grid_add_row(struct jacobian *jacobian, size_t offset, struct places at, struct stencil s)
{
    const size_t row = offset + at.centre;
    jacobian_add(jacobian, row, row, s.centre);
    jacobian_add(jacobian, row, offset + at.west, s.west);
    jacobian_add(jacobian, row, offset + at.east, s.east);
    jacobian_add(jacobian, row, offset + at.south, s.south);
    jacobian_add(jacobian, row, offset + at.north, s.north);
}

struct spectrum grid_diffusion_spectrum(const struct grid *grid, double diffusivity)
{
    const double far = -4 * diffusivity * (grid->x.curvature + grid->y.curvature);
    return (struct spectrum){.left = fmin(far, 0), .right = fmax(far, 0)};
}

struct model_costs grid_solve_costs(const struct grid *grid, size_t fields)
{
    const double side = fmin((double)grid->x.points, (double)grid->y.points);
    const double levels = log2(side + 2);
    const double f = (double)fields;
    const double rows = f * (double)grid_points(grid);
    return factor_costs(rows, rows * f * fill * levels * levels,
                        rows * f * f * work * side * levels);
}

#include "bench/peer/peer.h"

#include <sunmatrix/sunmatrix_sparse.h>

#define INLINE static inline __attribute__((always_inline))

struct around {
    size_t centre, west, east, south, north;
};

struct operands {
    struct grid grid;
    const double *q, *x, *source;
    double factor;
    double *out;
};

typedef void point_function(const struct operands *o, struct around at);

INLINE struct around wrap(size_t n, size_t row, size_t column)
{
    const size_t i = row * n + column;
    return (struct around){
        i,
        column > 0 ? i - 1 : i + n - 1,
        column + 1 < n ? i + 1 : i + 1 - n,
        row > 0 ? i - n : i + (n - 1) * n,
        row + 1 < n ? i + n : column,
    };
}

/* One long vectorised loop that ignores the boundary, and then the boundary's points again. */
INLINE void sweep(const struct operands o, point_function *point)
{
    const size_t n = o.grid.n, last = n * n - n;
#pragma omp simd
    for (size_t i = n; i < last; i++)
        point(&o, (struct around){i, i - 1, i + 1, i - n, i + n});
    for (size_t k = 0; k < n; k++) {
        point(&o, wrap(n, 0, k));
        point(&o, wrap(n, n - 1, k));
        point(&o, wrap(n, k, 0));
        point(&o, wrap(n, k, n - 1));
    }
}

INLINE double dx(const struct operands *o, const double *w, struct around at)
{
    return o->grid.first * (w[at.east] - w[at.west]);
}

INLINE double dy(const struct operands *o, const double *w, struct around at)
{
    return o->grid.first * (w[at.north] - w[at.south]);
}

INLINE double diffusion(const struct operands *o, const double *w, struct around at)
{
    return o->grid.second *
           (w[at.west] + w[at.east] + w[at.south] + w[at.north] - 4 * w[at.centre]);
}

INLINE void put(const struct operands *o, size_t i, double value)
{
    o->out[i] = o->source ? value + o->factor * o->source[i] : value;
}

INLINE void advect(const struct operands *o, struct around at)
{
    put(o, at.centre, diffusion(o, o->x, at) - o->grid.speed * (dx(o, o->x, at) + dy(o, o->x, at)));
}

/* D ∇²w - u ∂x w - v ∂y w, with u and v from the state. */
INLINE double transport(const struct operands *o, const double *w, struct around at)
{
    const double u = o->q[at.centre], v = o->q[o->grid.size / 2 + at.centre];
    return diffusion(o, w, at) - u * dx(o, w, at) - v * dy(o, w, at);
}

INLINE void burgers(const struct operands *o, struct around at)
{
    const size_t half = o->grid.size / 2;
    const double first = transport(o, o->q, at), second = transport(o, o->q + half, at);
    put(o, at.centre, first);
    put(o, half + at.centre, second);
}

INLINE void burgers_tangent(const struct operands *o, struct around at)
{
    const size_t half = o->grid.size / 2;
    const double *u = o->q, *v = u + half, du = o->x[at.centre], dv = o->x[half + at.centre];
    const double first = transport(o, o->x, at) - du * dx(o, u, at) - dv * dy(o, u, at);
    const double second = transport(o, o->x + half, at) - du * dx(o, v, at) - dv * dy(o, v, at);
    put(o, at.centre, first);
    put(o, half + at.centre, second);
}

/* D ∇²w + ∂x (u w) + ∂y (v w), the transpose of `transport`. */
INLINE double spread(const struct operands *o, const double *w, struct around at)
{
    const double *u = o->q, *v = u + o->grid.size / 2;
    return diffusion(o, w, at) +
           o->grid.first * (u[at.east] * w[at.east] - u[at.west] * w[at.west] +
                            v[at.north] * w[at.north] - v[at.south] * w[at.south]);
}

INLINE void burgers_adjoint(const struct operands *o, struct around at)
{
    const size_t half = o->grid.size / 2;
    const double *u = o->q, *v = u + half, lu = o->x[at.centre], lv = o->x[half + at.centre];
    const double first = spread(o, o->x, at) - lu * dx(o, u, at) - lv * dx(o, v, at);
    const double second = spread(o, o->x + half, at) - lu * dy(o, u, at) - lv * dy(o, v, at);
    put(o, at.centre, first);
    put(o, half + at.centre, second);
}

/* Two copies of the loop, so that neither tests for a source. */
INLINE void sweep_either(struct operands o, point_function *point)
{
    if (o.source) {
        sweep(o, point);
        return;
    }
    sweep((struct operands){o.grid, o.q, o.x, .out = o.out}, point);
}

void grid_linearised(const struct grid *grid, bool transposed, const double *q, const double *x,
                     double factor, const double *source, double *out)
{
    struct operands o = {*grid, q, x, source, factor, NULL};
    o.out = out;
    if (transposed)
        o.grid.speed = -o.grid.speed;
    if (!grid->is_burgers)
        sweep_either(o, advect);
    else if (transposed)
        sweep_either(o, burgers_adjoint);
    else
        sweep_either(o, burgers_tangent);
}

void grid_rate(const struct grid *grid, const double *q, double factor, const double *source,
               double *out)
{
    if (grid->is_burgers)
        sweep_either((struct operands){*grid, q, q, source, factor, out}, burgers);
    else
        grid_linearised(grid, false, q, q, factor, source, out);
}

static void add_entry(SUNMatrix matrix, sunindextype *count, size_t index, double value)
{
    SM_INDEXVALS_S(matrix)[*count] = (sunindextype)index;
    SM_DATA_S(matrix)[(*count)++] = value;
}

void grid_jacobian(const struct grid *grid, const double *q, SUNMatrix jacobian)
{
    const struct operands o = {.grid = *grid};
    const size_t n = grid->n, points = n * n;
    require(n > 2, "finding a grid");
    sunindextype count = 0;
    for (size_t row = 0; row < grid->size; row++) {
        const size_t i = row % points, field = row - i;
        const struct around at = wrap(n, i / n, i % n);
        const double u = grid->first * (grid->is_burgers ? q[i] : grid->speed);
        const double v = grid->first * (grid->is_burgers ? q[points + i] : grid->speed);
        double centre = -4 * grid->second;
        SM_INDEXPTRS_S(jacobian)[row] = count;
        if (grid->is_burgers) {
            const double by_u = -dx(&o, q + field, at), by_v = -dy(&o, q + field, at);
            centre += field == 0 ? by_u : by_v;
            add_entry(jacobian, &count, points - field + i, field == 0 ? by_v : by_u);
        }
        add_entry(jacobian, &count, field + at.south, grid->second + v);
        add_entry(jacobian, &count, field + at.west, grid->second + u);
        add_entry(jacobian, &count, row, centre);
        add_entry(jacobian, &count, field + at.east, grid->second - u);
        add_entry(jacobian, &count, field + at.north, grid->second - v);
    }
    SM_INDEXPTRS_S(jacobian)[grid->size] = count;
}

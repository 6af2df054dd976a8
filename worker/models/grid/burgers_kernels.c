#include "worker/models/grid/burgers_kernels.h"

#include "worker/models/grid/grid_simd.h"

/* The fields of q = (u, v) and x = (a, b), and the constants of alpha J + beta. */
struct sweep {
    struct field_cursor u, v, a, b;
    size_t points;
    simd slope_x, slope_y, along, across, centre;
};

SIMD_INLINE struct sweep make_sweep(struct burgers_flow flow, const double *x, double alpha,
                                    double beta)
{
    const struct grid *grid = flow.grid;
    const double along = alpha * flow.diffusivity * grid->x.curvature;
    const double across = alpha * flow.diffusivity * grid->y.curvature;
    return (struct sweep){
        .u = {.field = flow.q},
        .v = {.field = flow.q + grid_points(grid)},
        .a = {.field = x},
        .b = {.field = x + grid_points(grid)},
        .points = grid_points(grid),
        .slope_x = simd_all(alpha * grid->x.slope),
        .slope_y = simd_all(alpha * grid->y.slope),
        .along = simd_all(along),
        .across = simd_all(across),
        .centre = simd_all(beta - 2 * (along + across)),
    };
}

/* The weights of L, when each neighbour is carried in with the given velocity. */
SIMD_INLINE struct around transport(const struct sweep *s, simd west, simd east, simd south,
                                    simd north)
{
    return (struct around){
        .centre = s->centre,
        .west = simd_fma(s->slope_x, west, s->along),
        .east = simd_fma(-s->slope_x, east, s->along),
        .south = simd_fma(s->slope_y, south, s->across),
        .north = simd_fma(-s->slope_y, north, s->across),
    };
}

SIMD_INLINE void rhs_at(struct sweep *s, const struct product *p, struct spot at)
{
    const struct around u = load_around(&s->u, at);
    const struct around v = load_around(&s->v, at);
    const struct around weight = transport(s, u.centre, u.centre, v.centre, v.centre);
    product_finish(p, at.i, at.count, weigh_around(weight, u), u.centre);
    product_finish(p, s->points + at.i, at.count, weigh_around(weight, v), v.centre);
}

static void rhs(struct burgers_flow flow, const struct product *given)
{
    const struct product p = *given;
    struct sweep s = make_sweep(flow, p.x, p.alpha, p.beta);
    GRID_FOR(at, flow.grid, rhs_at(&s, &p, at));
}

/* J (a, b) = (L a - a ∂x u - b ∂y u, L b - a ∂x v - b ∂y v). */
SIMD_INLINE void tangent_at(struct sweep *s, const struct product *p, struct spot at)
{
    const struct around u = load_around(&s->u, at);
    const struct around v = load_around(&s->v, at);
    const struct around a = load_around(&s->a, at);
    const struct around b = load_around(&s->b, at);
    const struct around weight = transport(s, u.centre, u.centre, v.centre, v.centre);
    const simd by_x = s->slope_x * a.centre;
    const simd by_y = s->slope_y * b.centre;
    const simd first = simd_fma(by_x, u.west - u.east, weigh_around(weight, a));
    const simd second = simd_fma(by_x, v.west - v.east, weigh_around(weight, b));
    product_finish(p, at.i, at.count, simd_fma(by_y, u.south - u.north, first), a.centre);
    product_finish(p, s->points + at.i, at.count, simd_fma(by_y, v.south - v.north, second),
                   b.centre);
}

static void tangent(struct burgers_flow flow, const struct product *given)
{
    const struct product p = *given;
    struct sweep s = make_sweep(flow, p.x, p.alpha, p.beta);
    GRID_FOR(at, flow.grid, tangent_at(&s, &p, at));
}

/* Jᵀ (a, b) = (Lᵀa - a ∂x u - b ∂x v, Lᵀb - a ∂y u - b ∂y v), where Lᵀ = ∂x u + ∂y v + D ∇² takes
 * each velocity at the neighbour, and reversed. */
SIMD_INLINE void adjoint_at(struct sweep *s, const struct product *p, struct spot at)
{
    const struct around u = load_around(&s->u, at);
    const struct around v = load_around(&s->v, at);
    const struct around a = load_around(&s->a, at);
    const struct around b = load_around(&s->b, at);
    const struct around weight = transport(s, -u.west, -u.east, -v.south, -v.north);
    const simd by_x = simd_fma(a.centre, u.west - u.east, b.centre * (v.west - v.east));
    const simd by_y = simd_fma(a.centre, u.south - u.north, b.centre * (v.south - v.north));
    product_finish(p, at.i, at.count, simd_fma(s->slope_x, by_x, weigh_around(weight, a)),
                   a.centre);
    product_finish(p, s->points + at.i, at.count,
                   simd_fma(s->slope_y, by_y, weigh_around(weight, b)), b.centre);
}

static void adjoint(struct burgers_flow flow, const struct product *given)
{
    const struct product p = *given;
    struct sweep s = make_sweep(flow, p.x, p.alpha, p.beta);
    GRID_FOR(at, flow.grid, adjoint_at(&s, &p, at));
}

/* The largest so far of -Re, Re and |Im|. */
struct reach {
    simd left, right, height;
};

/* Gershgorin's discs for the symmetric and the skew part of J bound its numerical range. */
SIMD_INLINE void reach_at(struct sweep *s, struct reach *reach, struct spot at)
{
    const struct around u = load_around(&s->u, at);
    const struct around v = load_around(&s->v, at);
    const simd ux = s->slope_x * (u.east - u.west);
    const simd uy = s->slope_y * (u.north - u.south);
    const simd vx = s->slope_x * (v.east - v.west);
    const simd vy = s->slope_y * (v.north - v.south);
    const simd symmetric =
        s->slope_x * (simd_abs(u.east - u.centre) + simd_abs(u.west - u.centre)) +
        s->slope_y * (simd_abs(v.north - v.centre) + simd_abs(v.south - v.centre)) +
        simd_abs(uy + vx);
    const simd skew = s->slope_x * (simd_abs(u.east + u.centre) + simd_abs(u.west + u.centre)) +
                      s->slope_y * (simd_abs(v.north + v.centre) + simd_abs(v.south + v.centre)) +
                      simd_abs(uy - vx);
    const simd left = 0.5 * symmetric + simd_max(ux, vy);
    const simd right = 0.5 * symmetric + simd_max(-ux, -vy);
    reach->left = simd_max(reach->left, simd_head(left, at.count, 0));
    reach->right = simd_max(reach->right, simd_head(right, at.count, 0));
    reach->height = simd_max(reach->height, simd_head(0.5 * skew, at.count, 0));
}

static struct spectrum advection_range(struct burgers_flow flow)
{
    struct sweep s = make_sweep(flow, flow.q, 1, 0);
    struct reach reach = {0};
    GRID_FOR(at, flow.grid, reach_at(&s, &reach, at));
    return (struct spectrum){
        .left = -simd_largest(reach.left),
        .right = simd_largest(reach.right),
        .height = simd_largest(reach.height),
    };
}

const struct burgers_kernels SIMD_NAME(burgers_kernels) = {
    .rhs = rhs,
    .tangent = tangent,
    .adjoint = adjoint,
    .advection_range = advection_range,
};

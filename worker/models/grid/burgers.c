/* w' = -u ∂x w - v ∂y w + D ∇²w, for w = u, v. */
#include "worker/models/kinds.h"

#include "worker/models/costs.h"
#include "worker/models/grid/burgers_kernels.h"

#include <stdlib.h>
#include <string.h>

/* A product with the Jacobian, against a pass of constant coefficients over as many unknowns. */
static const double relative_cost = 1.6;

struct burgers {
    struct model model;
    struct arena arena;
    struct grid grid;
    double diffusivity;
    double *frozen; /* the state of the last `linearise` */
    struct jacobian jacobian;
};

static void destroy(struct model *model)
{
    struct burgers *self = (struct burgers *)model;
    jacobian_release(&self->jacobian);
    arena_release(&self->arena);
    free(self);
}

static struct burgers_flow flow_at(const struct model *model, const double *q)
{
    const struct burgers *self = (const struct burgers *)model;
    return (struct burgers_flow){&self->grid, self->diffusivity, q};
}

static struct burgers_flow frozen_flow(const struct model *model)
{
    return flow_at(model, ((const struct burgers *)model)->frozen);
}

static bool set_parameters(struct model *model, const double *parameters, struct error *err)
{
    (void)err;
    struct burgers *self = (struct burgers *)model;
    if (self->diffusivity != parameters[0])
        jacobian_forget(&self->jacobian);
    self->diffusivity = parameters[0];
    return true;
}

static bool parameter_gradient(struct model *model, double t, const double *q, const double *lambda,
                               double *gradient, struct error *err)
{
    (void)t, (void)err;
    const struct grid *grid = &((struct burgers *)model)->grid;
    for (size_t first = 0; first < model->size; first += grid_points(grid)) {
        double slope;
        double curvature;
        VECTOR_CHOOSE(grid_kernels)->pairings(grid, q + first, lambda + first, &slope, &curvature);
        gradient[0] += curvature;
    }
    return true;
}

static void fused_rhs(struct model *model, const struct product *product)
{
    VECTOR_CHOOSE(burgers_kernels)->rhs(flow_at(model, product->x), product);
}

static enum model_result rhs(struct model *model, double t, const double *q, double *out,
                             struct error *err)
{
    (void)t, (void)err;
    fused_rhs(model, &(struct product){.alpha = 1, .x = q, .out = out});
    return MODEL_DONE;
}

static void apply(struct burgers_flow flow, bool transposed, const struct product *product)
{
    const struct burgers_kernels *kernels = VECTOR_CHOOSE(burgers_kernels);
    (transposed ? kernels->adjoint : kernels->tangent)(flow, product);
}

static enum model_result tangent(struct model *model, double t, const double *q, const double *v,
                                 double *out, struct error *err)
{
    (void)t, (void)err;
    apply(flow_at(model, q), false, &(struct product){.alpha = 1, .x = v, .out = out});
    return MODEL_DONE;
}

static void fused_adjoint(struct model *model, const double *q, const struct product *product)
{
    apply(flow_at(model, q), true, product);
}

static enum model_result adjoint(struct model *model, double t, const double *q,
                                 const double *lambda, double *out, struct error *err)
{
    (void)t, (void)err;
    fused_adjoint(model, q, &(struct product){.alpha = 1, .x = lambda, .out = out});
    return MODEL_DONE;
}

static bool linearise(struct model *model, double t, const double *q, struct error *err)
{
    (void)t, (void)err;
    struct burgers *self = (struct burgers *)model;
    memcpy(self->frozen, q, model->size * sizeof *q);
    jacobian_forget(&self->jacobian);
    return true;
}

static void product(struct model *model, bool transposed, const struct product *product)
{
    apply(frozen_flow(model), transposed, product);
}

static bool list_entries(struct model *model, struct jacobian *jacobian, struct error *err)
{
    (void)err;
    const struct burgers *self = (struct burgers *)model;
    const struct grid *grid = &self->grid;
    const size_t n = grid_points(grid);
    for (size_t i = 0; i < n; i++) {
        const struct places at = grid_places(grid, i);
        const struct stencil s =
            grid_stencil(grid, self->frozen[i], self->frozen[n + i], self->diffusivity);
        for (size_t first = 0; first < model->size; first += n) {
            const double *w = self->frozen + first;
            grid_add_row(jacobian, first, at, s);
            jacobian_add(jacobian, first + i, i, grid->x.slope * (w[at.west] - w[at.east]));
            jacobian_add(jacobian, first + i, n + i, grid->y.slope * (w[at.south] - w[at.north]));
        }
    }
    return true;
}

static bool shifted_solve(struct model *model, bool transposed, double shift, double *x,
                          struct error *err)
{
    return jacobian_solve(&((struct burgers *)model)->jacobian, transposed, shift, x, err);
}

static struct spectrum spectrum(const struct model *model)
{
    const struct burgers_flow flow = frozen_flow(model);
    const struct spectrum diffusion = grid_diffusion_spectrum(flow.grid, flow.diffusivity);
    struct spectrum result = VECTOR_CHOOSE(burgers_kernels)->advection_range(flow);
    result.left += diffusion.left;
    result.right += diffusion.right;
    return result;
}

static struct model_costs costs(struct model *model, bool with_solves)
{
    (void)with_solves;
    struct model_costs result = grid_solve_costs(&((struct burgers *)model)->grid, 2);
    result.product_seconds = cost_call + (double)model->size * relative_cost * cost_pass;
    return result;
}

static const struct model_operations operations = {
    .destroy = destroy,
    .set_parameters = set_parameters,
    .parameter_gradient = parameter_gradient,
    .rhs = rhs,
    .tangent = tangent,
    .adjoint = adjoint,
    .fused_rhs = fused_rhs,
    .fused_adjoint = fused_adjoint,
    .linearise = linearise,
    .product = product,
    .shifted_solve = shifted_solve,
    .spectrum = spectrum,
    .costs = costs,
};

struct model *burgers_new(const struct equation *equation, struct error *err)
{
    const struct model head = {.operations = &operations, .size = equation->size};
    struct burgers *self = model_alloc(sizeof *self, head, err);
    if (!self)
        return NULL;
    self->grid = grid_make(equation->nx, equation->ny);
    self->jacobian = (struct jacobian){.model = &self->model, .list = list_entries};
    self->frozen = arena_doubles(&self->arena, equation->size, 1);
    if (self->frozen)
        return &self->model;
    (void)fail_memory(err);
    destroy(&self->model);
    return NULL;
}

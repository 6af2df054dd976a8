/* q' = -a (∂x + ∂y) q + D ∇²q. Its transpose is the same with the flow reversed. */
#include "worker/models/kinds.h"

#include "worker/models/costs.h"
#include "worker/models/grid/grid.h"

#include <math.h>
#include <stdlib.h>

struct advection {
    struct model model;
    struct grid grid;
    size_t fields; /* 2 for a complex state, whose parts are not coupled */
    double speed, diffusivity;
    struct jacobian jacobian;
};

static void destroy(struct model *model)
{
    jacobian_release(&((struct advection *)model)->jacobian);
    free(model);
}

static bool set_parameters(struct model *model, const double *parameters, struct error *err)
{
    (void)err;
    struct advection *self = (struct advection *)model;
    if (self->speed != parameters[0] || self->diffusivity != parameters[1])
        jacobian_forget(&self->jacobian);
    self->speed = parameters[0];
    self->diffusivity = parameters[1];
    return true;
}

static bool parameter_gradient(struct model *model, double t, const double *q, const double *lambda,
                               double *gradient, struct error *err)
{
    (void)t, (void)err;
    const struct grid *grid = &((struct advection *)model)->grid;
    for (size_t first = 0; first < model->size; first += grid_points(grid)) {
        double slope;
        double curvature;
        VECTOR_CHOOSE(grid_kernels)->pairings(grid, q + first, lambda + first, &slope, &curvature);
        gradient[0] -= slope;
        gradient[1] += curvature;
    }
    return true;
}

static struct stencil stencil(const struct advection *self, bool transposed)
{
    const double speed = transposed ? -self->speed : self->speed;
    return grid_stencil(&self->grid, speed, speed, self->diffusivity);
}

static void product(struct model *model, bool transposed, const struct product *product)
{
    const struct advection *self = (struct advection *)model;
    for (size_t first = 0; first < model->size; first += grid_points(&self->grid)) {
        struct product field = *product;
        field.x += first;
        field.out += first;
        field.previous = field.previous ? field.previous + first : NULL;
        field.extra = field.extra ? field.extra + first : NULL;
        field.sum = field.sum ? field.sum + first : NULL;
        VECTOR_CHOOSE(grid_kernels)->product(&self->grid, stencil(self, transposed), &field);
    }
}

static bool list_entries(struct model *model, struct jacobian *jacobian, struct error *err)
{
    (void)err;
    const struct advection *self = (struct advection *)model;
    const size_t n = grid_points(&self->grid);
    const struct stencil s = stencil(self, false);
    for (size_t first = 0; first < model->size; first += n) {
        for (size_t point = 0; point < n; point++)
            grid_add_row(jacobian, first, grid_places(&self->grid, point), s);
    }
    return true;
}

static bool shifted_solve(struct model *model, bool transposed, double shift, double *x,
                          struct error *err)
{
    return jacobian_solve(&((struct advection *)model)->jacobian, transposed, shift, x, err);
}

static struct spectrum spectrum(const struct model *model)
{
    const struct advection *self = (const struct advection *)model;
    struct spectrum result = grid_diffusion_spectrum(&self->grid, self->diffusivity);
    result.height = 2 * fabs(self->speed) * (self->grid.x.slope + self->grid.y.slope);
    return result;
}

static struct model_costs costs(struct model *model, bool with_solves)
{
    (void)with_solves;
    const struct advection *self = (struct advection *)model;
    const struct model_costs field = grid_solve_costs(&self->grid, 1);
    return (struct model_costs){
        .product_seconds = cost_call + (double)model->size * cost_pass,
        .factor_seconds = (double)self->fields * field.factor_seconds,
        .solve_seconds = (double)self->fields * field.solve_seconds,
    };
}

static const struct model_operations operations = {
    .destroy = destroy,
    .set_parameters = set_parameters,
    .parameter_gradient = parameter_gradient,
    .product = product,
    .shifted_solve = shifted_solve,
    .spectrum = spectrum,
    .costs = costs,
};

struct model *advection_new(const struct equation *equation, struct error *err)
{
    const struct model head = {
        .operations = &operations, .size = equation->size, .is_linear = true};
    struct advection *self = model_alloc(sizeof *self, head, err);
    if (!self)
        return NULL;
    self->grid = grid_make(equation->nx, equation->ny);
    self->fields = equation->size / grid_points(&self->grid);
    self->jacobian = (struct jacobian){.model = &self->model, .list = list_entries};
    return &self->model;
}

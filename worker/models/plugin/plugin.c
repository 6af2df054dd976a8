#include "worker/models/plugin/plugin.h"

#include "worker/models/costs.h"
#include "worker/models/sparse/factor.h"
#include "worker/models/sparse/sliced.h"
#include "worker/numerics/vector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A guess at a product written as a plain loop over a small stencil, for each unknown. */
static const double cost_callback = 4e-9;

static void destroy(struct model *model)
{
    struct plugin *self = (struct plugin *)model;
    if (self->is_created && self->library.table->destroy)
        self->library.table->destroy(self->data);
    loader_close(&self->library);
    jacobian_release(&self->jacobian);
    arena_release(&self->arena);
    free(self);
}

struct paradj_point plugin_point(struct plugin *self, double t, const double *q)
{
    self->message[0] = '\0';
    return (struct paradj_point){
        .data = self->data,
        .size = self->model.size,
        .t = self->problem->origin + t,
        .q = q,
        .p = self->parameters,
        .message = self->message,
    };
}

enum model_result plugin_result(const struct paradj_point *at, const struct plugin *self,
                                const char *callback, enum paradj_status status, struct error *err)
{
    if (status == PARADJ_DONE)
        return MODEL_DONE;
    const bool may_retry = status == PARADJ_SMALLER_STEP;
    error_set(err, ERROR_SOLVE, "plugin %s: `%s` %s at t = %.12g%s%.*s",
              self->problem->equation.plugin, callback,
              may_retry ? "asks for a smaller step" : "failed", at->t, at->message[0] ? ": " : "",
              PARADJ_MESSAGE_SIZE, at->message);
    return may_retry ? MODEL_SMALLER_STEP : MODEL_FAILED;
}

static bool set_parameters(struct model *model, const double *parameters, struct error *err)
{
    (void)err;
    struct plugin *self = (struct plugin *)model;
    for (size_t k = 0; k < self->parameter_count; k++) {
        if (self->parameters[k] != parameters[self->job_index[k]])
            jacobian_forget(&self->jacobian);
        self->parameters[k] = parameters[self->job_index[k]];
    }
    return true;
}

static bool parameter_gradient(struct model *model, double t, const double *q, const double *lambda,
                               double *gradient, struct error *err)
{
    struct plugin *self = (struct plugin *)model;
    if (self->parameter_count == 0)
        return true;
    const struct paradj_point at = plugin_point(self, t, q);
    const enum paradj_status status =
        self->library.table->parameter_adjoint(&at, lambda, self->by_parameters);
    if (plugin_result(&at, self, "parameter_adjoint", status, err) != MODEL_DONE)
        return false;
    for (size_t k = 0; k < self->parameter_count; k++)
        gradient[self->job_index[k]] += self->by_parameters[k];
    return true;
}

static enum model_result rhs(struct model *model, double t, const double *q, double *out,
                             struct error *err)
{
    struct plugin *self = (struct plugin *)model;
    const struct paradj_point at = plugin_point(self, t, q);
    return plugin_result(&at, self, "rhs", self->library.table->rhs(&at, out), err);
}

static enum model_result tangent(struct model *model, double t, const double *q, const double *v,
                                 double *out, struct error *err)
{
    struct plugin *self = (struct plugin *)model;
    const struct paradj_point at = plugin_point(self, t, q);
    return plugin_result(&at, self, "tangent", self->library.table->tangent(&at, v, out), err);
}

static enum model_result adjoint(struct model *model, double t, const double *q,
                                 const double *lambda, double *out, struct error *err)
{
    struct plugin *self = (struct plugin *)model;
    const struct paradj_point at = plugin_point(self, t, q);
    return plugin_result(&at, self, "adjoint", self->library.table->adjoint(&at, lambda, out), err);
}

static enum model_result evaluate_cost(struct plugin *self, bool terminal, double t,
                                       const double *q, struct cost wanted, struct error *err)
{
    struct paradj_cost cost = {
        .by_state = wanted.by_state ? wanted.by_state : self->image,
        .by_parameters = self->by_parameters,
    };
    memset(cost.by_state, 0, self->model.size * sizeof *cost.by_state);
    memset(cost.by_parameters, 0, self->parameter_count * sizeof *cost.by_parameters);
    const struct paradj_plugin *table = self->library.table;
    const struct paradj_point at = plugin_point(self, t, q);
    const enum paradj_status status =
        (terminal ? table->terminal_cost : table->running_cost)(&at, &cost);
    if (wanted.value)
        *wanted.value = cost.value;
    for (size_t k = 0; wanted.by_parameters && k < self->parameter_count; k++)
        wanted.by_parameters[self->job_index[k]] = self->by_parameters[k];
    return plugin_result(&at, self, terminal ? "terminal_cost" : "running_cost", status, err);
}

static enum model_result running_cost(struct model *model, double t, const double *q,
                                      struct cost cost, struct error *err)
{
    return evaluate_cost((struct plugin *)model, false, t, q, cost, err);
}

static enum model_result terminal_cost(struct model *model, double t, const double *q,
                                       struct cost cost, struct error *err)
{
    return evaluate_cost((struct plugin *)model, true, t, q, cost, err);
}

static bool linearise(struct model *model, double t, const double *q, struct error *err)
{
    (void)err;
    struct plugin *self = (struct plugin *)model;
    self->frozen_time = t;
    memcpy(self->frozen, q, model->size * sizeof *q);
    jacobian_forget(&self->jacobian);
    return true;
}

static void product(struct model *model, bool transposed, const struct product *product)
{
    struct plugin *self = (struct plugin *)model;
    struct error ignored;
    if ((transposed ? adjoint : tangent)(model, self->frozen_time, self->frozen, product->x,
                                         self->image, &ignored) != MODEL_DONE) {
        for (size_t i = 0; i < model->size; i++)
            self->image[i] = NAN;
    }
    product_from_image(model->size, self->image, product);
}

/* `product` has no way to pass a refusal on, so the callback is asked once more. */
static void blame(struct model *model, bool transposed, struct error *err)
{
    struct plugin *self = (struct plugin *)model;
    if ((transposed ? adjoint : tangent)(model, self->frozen_time, self->frozen, self->frozen,
                                         self->image, err) != MODEL_DONE)
        return;
    error_set(err, ERROR_SOLVE,
              "plugin %s: `%s` gives numbers that are too large or not finite at t = %.12g, where "
              "the state's norm is %.3g; look in it for a division by zero, or a function outside "
              "its domain",
              self->problem->equation.plugin, transposed ? "adjoint" : "tangent",
              self->problem->origin + self->frozen_time,
              vector_norm(model->size, NULL, self->frozen));
}

/* Receives the plugin's entries, and notes the first that cannot be one. */
struct entry_sink {
    struct paradj_matrix matrix;
    struct jacobian *jacobian;
    bool is_spoilt;
    size_t row, column;
};

static void collect(struct paradj_matrix *matrix, size_t row, size_t column, double value)
{
    struct entry_sink *sink = (struct entry_sink *)matrix;
    const size_t n = sink->jacobian->model->size;
    if (row < n && column < n && isfinite(value)) {
        jacobian_add(sink->jacobian, row, column, value);
    } else if (!sink->is_spoilt) {
        sink->is_spoilt = true;
        sink->row = row;
        sink->column = column;
    }
}

static bool list_entries(struct model *model, struct jacobian *jacobian, struct error *err)
{
    struct plugin *self = (struct plugin *)model;
    struct entry_sink c = {.matrix = {collect}, .jacobian = jacobian};
    const struct paradj_point at = plugin_point(self, self->frozen_time, self->frozen);
    if (plugin_result(&at, self, "jacobian", self->library.table->jacobian(&at, &c.matrix), err) !=
        MODEL_DONE)
        return false;
    const bool is_inside = c.row < model->size && c.column < model->size;
    return !c.is_spoilt ||
           fail(err, ERROR_SOLVE, "plugin %s: at t = %.12g `jacobian` adds an entry (%zu, %zu) %s",
                self->problem->equation.plugin, at.t, c.row, c.column,
                is_inside ? "that is not finite" : "outside the matrix");
}

static bool shifted_solve(struct model *model, bool transposed, double shift, double *x,
                          struct error *err)
{
    return jacobian_solve(&((struct plugin *)model)->jacobian, transposed, shift, x, err);
}

static struct model_costs costs(struct model *model, bool with_solves)
{
    struct plugin *self = (struct plugin *)model;
    const double n = (double)model->size;
    struct model_costs result = factor_costs(n, 0, 0);
    if (!self->operations.shifted_solve)
        result = factor_costs(n, INFINITY, INFINITY);
    else if (with_solves)
        result = jacobian_costs(&self->jacobian);
    result.product_seconds = cost_call + n * (cost_callback + cost_pass);
    return result;
}

static bool prepare(struct plugin *self, struct error *err)
{
    const struct paradj_plugin *table = self->library.table;
    self->operations = (struct model_operations){
        .destroy = destroy,
        .set_parameters = set_parameters,
        .parameter_gradient = parameter_gradient,
        .rhs = rhs,
        .tangent = tangent,
        .adjoint = adjoint,
        .linearise = linearise,
        .blame = blame,
        .running_cost = table->running_cost ? running_cost : NULL,
        .terminal_cost = table->terminal_cost ? terminal_cost : NULL,
        .product = product,
        .shifted_solve = table->jacobian ? shifted_solve : NULL,
        .costs = costs,
    };
    self->model.operations = &self->operations;
    self->jacobian = (struct jacobian){.model = &self->model, .list = list_entries};
    self->parameters = arena_doubles(&self->arena, self->parameter_count, 1);
    self->by_parameters = arena_doubles(&self->arena, self->parameter_count, 1);
    self->image = arena_doubles(&self->arena, self->model.size, 1);
    self->frozen = arena_doubles(&self->arena, self->model.size, 1);
    return !self->arena.failed || fail_memory(err);
}

struct model *plugin_new(const struct problem *problem, const char *plugin_dir, struct error *err)
{
    struct plugin *self =
        model_alloc(sizeof *self, (struct model){.size = problem->equation.size}, err);
    if (!self)
        return NULL;
    self->problem = problem;
    if (plugin_bind(self, plugin_dir, err) && prepare(self, err))
        return &self->model;
    destroy(&self->model);
    return NULL;
}

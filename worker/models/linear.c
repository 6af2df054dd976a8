/* M q' = (A + Σ pₖ Tₖ) q. */
#include "worker/models/kinds.h"

#include "worker/models/sparse/balance.h"
#include "worker/models/sparse/mass.h"
#include "worker/models/sparse/pattern.h"
#include "worker/models/sparse/pencil.h"
#include "worker/numerics/vector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct linear {
    struct model model;
    const struct equation *equation;
    const struct matrix *m; /* NULL without a mass matrix */

    struct arena arena;
    struct matrix sum; /* A + Σ pₖ Tₖ */
    struct sliced *terms;
    struct mass mass;
    struct pencil *pencil; /* made when first needed */
    double *parameters, *image;

    struct arena assembled; /* owns what depends on the parameters */
    bool is_assembled;
    struct sliced forms[2]; /* the sum and its transpose, divided by M if that is diagonal */
};

static void destroy(struct model *model)
{
    struct linear *self = (struct linear *)model;
    pencil_destroy(self->pencil);
    mass_release(&self->mass);
    arena_release(&self->assembled);
    arena_release(&self->arena);
    free(self);
}

static bool add_terms(struct linear *self, struct error *err)
{
    const struct equation *equation = self->equation;
    pattern_clear(&self->sum);
    pattern_add(&self->sum, 1, &equation->a);
    for (size_t k = 0; k < equation->parameter_count; k++)
        pattern_add(&self->sum, self->parameters[k], &equation->terms[k]);
    if (!isfinite(vector_norm(matrix_entries(&self->sum), NULL, self->sum.value)))
        return fail(err, ERROR_SOLVE, "the model's matrix overflows at these parameters");
    if (self->pencil)
        pencil_forget(self->pencil);
    return true;
}

static bool set_parameters(struct model *model, const double *parameters, struct error *err)
{
    struct linear *self = (struct linear *)model;
    const size_t bytes = self->equation->parameter_count * sizeof *parameters;
    if (self->is_assembled && (bytes == 0 || memcmp(self->parameters, parameters, bytes) == 0))
        return true;
    self->is_assembled = false;
    if (bytes > 0) {
        memcpy(self->parameters, parameters, bytes);
        if (!add_terms(self, err))
            return false;
    }
    model->weights[0] = model->weights[1] = NULL;
    arena_release(&self->assembled);
    self->is_assembled =
        sliced_build_pair(self->forms, &self->sum, pattern_is_symmetric(&self->sum),
                          self->mass.inverse, &self->assembled, err) &&
        balance_weights(self->m, &self->sum, model->weights, &self->assembled, err);
    return self->is_assembled;
}

static bool parameter_gradient(struct model *model, double t, const double *q, const double *lambda,
                               double *gradient, struct error *err)
{
    (void)t, (void)err;
    struct linear *self = (struct linear *)model;
    for (size_t k = 0; k < self->equation->parameter_count; k++) {
        sliced_apply(&self->terms[k], q, self->image);
        gradient[k] += vector_dot(model->size, lambda, self->image);
    }
    return true;
}

static void product(struct model *model, bool transposed, const struct product *product)
{
    struct linear *self = (struct linear *)model;
    if (!self->m || self->mass.inverse) {
        sliced_product(&self->forms[transposed], product);
        return;
    }
    sliced_apply(&self->forms[transposed], product->x, self->image);
    mass_solve(&self->mass, transposed, self->image);
    product_from_image(model->size, self->image, product);
}

static bool has_pencil(struct linear *self, struct error *err)
{
    if (!self->pencil)
        self->pencil = pencil_new(self->m, &self->sum, err);
    return self->pencil != NULL;
}

static bool shifted_solve(struct model *model, bool transposed, double shift, double *x,
                          struct error *err)
{
    struct linear *self = (struct linear *)model;
    return has_pencil(self, err) && pencil_solve(self->pencil, transposed, shift, x, err);
}

static void apply_mass(struct model *model, bool transposed, const double *x, double *out)
{
    sliced_apply(&((struct linear *)model)->mass.forms[transposed], x, out);
}

static void solve_mass(struct model *model, bool transposed, double *x)
{
    mass_solve(&((struct linear *)model)->mass, transposed, x);
}

static struct model_costs costs(struct model *model, bool with_solves)
{
    struct linear *self = (struct linear *)model;
    const double n = (double)model->size;
    const double entries = (double)matrix_entries(&self->sum);
    struct model_costs result = factor_costs(n, fmax(entries - n, 0), 0);
    struct error ignored;
    if (with_solves)
        result = has_pencil(self, &ignored) ? pencil_costs(self->pencil)
                                            : factor_costs(n, INFINITY, INFINITY);
    result.product_seconds = self->forms[0].seconds + self->mass.solve_seconds;
    return result;
}

#define COMMON_OPERATIONS                                                                          \
    .destroy = destroy, .set_parameters = set_parameters,                                          \
    .parameter_gradient = parameter_gradient, .product = product, .shifted_solve = shifted_solve,  \
    .costs = costs

static const struct model_operations without_mass = {COMMON_OPERATIONS};
static const struct model_operations with_mass = {
    COMMON_OPERATIONS,
    .mass_product = apply_mass,
    .mass_solve = solve_mass,
};

/* Gives the sum a place for every term's entries. Without terms it is the problem's own A. */
static bool prepare_terms(struct linear *self, struct error *err)
{
    const struct equation *equation = self->equation;
    struct arena pattern = {0};
    self->sum = equation->a;
    bool ok = true;
    for (size_t k = 0; ok && k < equation->parameter_count; k++) {
        const struct matrix before = self->sum;
        struct arena next = {0};
        struct arena *owner = k + 1 < equation->parameter_count ? &next : &self->arena;
        ok = pattern_union(&before, &equation->terms[k], &self->sum, owner, err) &&
             sliced_build(&self->terms[k], &equation->terms[k], NULL, &self->arena, err);
        arena_release(&pattern);
        pattern = next;
    }
    arena_release(&pattern);
    return ok;
}

static bool prepare(struct linear *self, struct error *err)
{
    const size_t count = self->equation->parameter_count;
    self->parameters = arena_doubles(&self->arena, count, 1);
    self->terms = arena_alloc(&self->arena, count, sizeof *self->terms);
    self->image = arena_doubles(&self->arena, self->model.size, 1);
    if (self->arena.failed)
        return fail_memory(err);
    if (!prepare_terms(self, err) ||
        (self->m && !mass_prepare(&self->mass, self->m, &self->arena, err)))
        return false;
    self->model.has_indefinite_mass = self->mass.is_indefinite;
    return true;
}

struct model *linear_new(const struct equation *equation, struct error *err)
{
    const bool has_mass = equation->mass.rows > 0;
    const struct model head = {
        .operations = has_mass ? &with_mass : &without_mass,
        .size = equation->size,
        .is_linear = true,
    };
    struct linear *self = model_alloc(sizeof *self, head, err);
    if (!self)
        return NULL;
    self->equation = equation;
    self->m = has_mass ? &equation->mass : NULL;
    if (prepare(self, err))
        return &self->model;
    destroy(&self->model);
    return NULL;
}

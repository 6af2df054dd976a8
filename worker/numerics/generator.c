#include "worker/numerics/generator.h"

#include <math.h>
#include <string.h>

/* Leaves room for a step's intermediate growth below the largest double. */
static const double largest_norm = 1e200;

double generator_radius(const struct generator *generator)
{
    const struct spectrum *spectrum = &generator->spectrum;
    return hypot(fmax(fabs(spectrum->left), fabs(spectrum->right)), spectrum->height);
}

void generator_product(struct generator *generator, const struct product *product)
{
    generator->products++;
    generator->model->operations->product(generator->model, generator->transposed, product);
}

void generator_mass_solve(const struct generator *generator, double *x)
{
    struct model *model = generator->model;
    if (model->operations->mass_solve)
        model->operations->mass_solve(model, generator->transposed, x);
}

void generator_mass_product(const struct generator *generator, const double *x, double *out)
{
    struct model *model = generator->model;
    if (model->operations->mass_product)
        model->operations->mass_product(model, generator->transposed, x, out);
    else
        memcpy(out, x, model->size * sizeof *out);
}

bool generator_resolve(struct generator *generator, double shift, const double *x, double *out,
                       struct error *err)
{
    struct model *model = generator->model;
    generator->products++;
    generator_mass_product(generator, x, out);
    return model->operations->shifted_solve(model, generator->transposed, shift, out, err);
}

bool generator_may_go_on(const struct generator *generator, double clock, double norm,
                         struct error *err)
{
    if (generator->cancelled && atomic_load_explicit(generator->cancelled, memory_order_relaxed))
        return fail(err, ERROR_CANCELLED, "cancelled");
    if (norm <= largest_norm)
        return true;
    return generator_fail(
        generator, clock,
        generator->transposed ? "the adjoint overflows" : "the solution overflows", err);
}

bool generator_blame(const struct generator *generator, struct error *err)
{
    struct model *model = generator->model;
    if (model->operations->blame)
        model->operations->blame(model, generator->transposed, err);
    return false;
}

bool generator_fail(const struct generator *generator, double clock, const char *what,
                    struct error *err)
{
    /* Six digits of the time since the start, however far that start is from zero. */
    const double t = generator_time(generator, clock), shown = generator->origin + t;
    const double extra = t != 0 && fabs(shown) > fabs(t) ? log10(fabs(shown / t)) : 0;
    return fail(err, ERROR_SOLVE, "%s at t = %.*g", what, 6 + (int)fmin(extra, 10), shown);
}

#include "tests/models/support.h"

#include "worker/models/noise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int scene_setup(void **state)
{
    *state = calloc(1, sizeof(struct scene));
    return *state == NULL;
}

int scene_teardown(void **state)
{
    arena_release(&((struct scene *)*state)->problem.arena);
    free(*state);
    return 0;
}

double *zeros(struct scene *scene, size_t count)
{
    double *x = arena_doubles(&scene->problem.arena, count, 1);
    assert_non_null(x);
    return x;
}

double *randoms(struct scene *scene, size_t count)
{
    double *x = zeros(scene, count);
    for (size_t i = 0; i < count; i++)
        x[i] = noise_at(scene->draws++);
    return x;
}

struct matrix sparse_from(struct scene *scene, size_t n, const double *dense)
{
    struct matrix a;
    struct error err;
    assert_true(matrix_alloc(&a, n, n, n * n, &scene->problem.arena, &err));
    size_t count = 0;
    for (size_t k = 0; k < n * n; k++) {
        if (dense[k] != 0) {
            a.column[count] = (uint32_t)(k % n);
            a.value[count++] = dense[k];
        }
        a.start[k / n + 1] = count;
    }
    return a;
}

struct model *open_model(struct scene *scene, const char *plugin_dir)
{
    struct error err = {0};
    struct model *model = model_new(&scene->problem, plugin_dir, &err);
    assert_string_equal(err.text, "");
    assert_true(model->operations->set_parameters(model, scene->problem.inputs.parameters, &err));
    return model;
}

void assert_near(size_t n, const double *got, const double *wanted, double tolerance)
{
    for (size_t i = 0; i < n; i++) {
        if (!(fabs(got[i] - wanted[i]) <= tolerance))
            fail_msg("entry %zu of %zu is %.17g, not %.17g", i, n, got[i], wanted[i]);
    }
}

struct dense_pair {
    struct scene *scene;
    size_t n;
    const double *m, *a;
    bool transposed;
    double tolerance;
};

static double *times(const struct dense_pair *d, const double *matrix, const double *x)
{
    const size_t n = d->n;
    double *y = zeros(d->scene, n);
    for (size_t i = 0; i < n; i++) {
        y[i] = matrix ? 0 : x[i];
        for (size_t j = 0; matrix && j < n; j++)
            y[i] += matrix[d->transposed ? j * n + i : i * n + j] * x[j];
    }
    return y;
}

/* The bits of `form` ask for previous, extra, sum, and `out` in the place of `previous`. */
static void assert_product(const struct dense_pair *d, struct model *model, unsigned form)
{
    const size_t n = d->n;
    const double *x = randoms(d->scene, n);
    const double *previous = randoms(d->scene, n);
    const double *extra = randoms(d->scene, n);
    double *sum = zeros(d->scene, n + 1);
    double *out = zeros(d->scene, n + 1);
    for (size_t i = 0; i < n; i++)
        sum[i] = out[i] = previous[i];
    const double *given = form & 8U ? out : previous;
    const struct product p = {
        .alpha = 0.5,
        .beta = -0.3,
        .gamma = 0.7,
        .delta = -1.1,
        .weight = 1.3,
        .previous_weight = 0.4,
        .x = x,
        .previous = form & 1U ? given : NULL,
        .extra = form & 2U ? extra : NULL,
        .sum = form & 4U ? sum : NULL,
        .out = out,
    };
    model->operations->product(model, d->transposed, &p);
    assert_true(out[n] == 0 && sum[n] == 0);
    for (size_t i = 0; i < n; i++) {
        const double rest = p.beta * x[i] + (p.previous ? p.gamma * previous[i] : 0) +
                            (p.extra ? p.delta * extra[i] : 0);
        out[i] = (out[i] - rest) / p.alpha;
        sum[i] -= p.sum ? p.weight * x[i] + (p.previous ? p.previous_weight * previous[i] : 0) : 0;
    }
    assert_near(n, times(d, d->m, out), times(d, d->a, x), d->tolerance);
    assert_near(n, sum, previous, 1e-15);
}

static void assert_solve(const struct dense_pair *d, struct model *model, double shift)
{
    const double *x = randoms(d->scene, d->n);
    const double *image = times(d, d->a, x);
    double *b = times(d, d->m, x);
    for (size_t i = 0; i < d->n; i++)
        b[i] -= shift * image[i];
    struct error err;
    assert_true(model->operations->shifted_solve(model, d->transposed, shift, b, &err));
    assert_near(d->n, b, x, d->tolerance);
}

static void assert_mass(const struct dense_pair *d, struct model *model)
{
    const double *x = randoms(d->scene, d->n);
    double *y = zeros(d->scene, d->n);
    model->operations->mass_product(model, d->transposed, x, y);
    assert_near(d->n, y, times(d, d->m, x), d->tolerance);
    model->operations->mass_solve(model, d->transposed, y);
    assert_near(d->n, y, x, d->tolerance);
}

void assert_acts_as(struct scene *scene, struct model *model, const double *m, const double *a)
{
    /* A nonlinear model's matrix comes from differences. */
    const double tolerance = model->is_linear ? 1e-11 : 1e-8;
    for (int direction = 0; direction < 2; direction++) {
        const struct dense_pair d = {scene, model->size, m, a, direction == 1, tolerance};
        for (unsigned form = 0; form < 16; form++)
            assert_product(&d, model, form);
        assert_solve(&d, model, 0.01);
        assert_solve(&d, model, 0.05);
        if (m)
            assert_mass(&d, model);
    }
    const struct model_costs costs = model->operations->costs(model, true);
    assert_true(costs.product_seconds > 0 && isfinite(costs.factor_seconds + costs.solve_seconds));
    assert_true(model->operations->costs(model, false).factor_seconds <= costs.factor_seconds);
}

double *difference_jacobian(struct scene *scene, struct model *model, double t, double *q, double h)
{
    const size_t n = model->size;
    double *jacobian = zeros(scene, n * n);
    double *above = zeros(scene, n);
    double *below = zeros(scene, n);
    struct error err;
    for (size_t j = 0; j < n; j++) {
        const double kept = q[j];
        q[j] = kept + h;
        assert_int_equal(model->operations->rhs(model, t, q, above, &err), MODEL_DONE);
        q[j] = kept - h;
        assert_int_equal(model->operations->rhs(model, t, q, below, &err), MODEL_DONE);
        q[j] = kept;
        for (size_t i = 0; i < n; i++)
            jacobian[i * n + j] = (above[i] - below[i]) / (2 * h);
    }
    return jacobian;
}

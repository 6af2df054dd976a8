#include "tests/models/support.h"

#include "worker/numerics/vector.h"

#include <math.h>

/* Rows shorter than, as long as and longer than a register of each instruction set. */
static const size_t grids[][2] = {{1, 1}, {2, 2}, {1, 5},  {3, 4},  {4, 3}, {5, 1},
                                  {8, 3}, {9, 2}, {16, 3}, {19, 4}, {32, 3}};

/* -u ∂x - v ∂y + D ∇² as a dense matrix, for each field, straight from the definition. */
static double *transport(struct scene *scene, const double *u, const double *v, double d)
{
    const struct equation *e = &scene->problem.equation;
    const double hx = 2 * M_PI / (double)e->nx;
    const double hy = 2 * M_PI / (double)e->ny;
    double *a = zeros(scene, e->size * e->size);
    for (size_t row = 0; row < e->size; row++) {
        const size_t point = row % (e->nx * e->ny);
        const size_t i = point % e->nx;
        const size_t j = point / e->nx;
        double *field = a + row * e->size + (row - point);
        field[point] -= 2 * d / (hx * hx) + 2 * d / (hy * hy);
        field[j * e->nx + (i + 1) % e->nx] += d / (hx * hx) - u[point] / (2 * hx);
        field[j * e->nx + (i + e->nx - 1) % e->nx] += d / (hx * hx) + u[point] / (2 * hx);
        field[(j + 1) % e->ny * e->nx + i] += d / (hy * hy) - v[point] / (2 * hy);
        field[(j + e->ny - 1) % e->ny * e->nx + i] += d / (hy * hy) + v[point] / (2 * hy);
    }
    return a;
}

static double *advection(struct scene *scene, double speed, double d)
{
    const size_t n = scene->problem.equation.size;
    double *u = zeros(scene, n);
    for (size_t i = 0; i < n; i++)
        u[i] = speed;
    return transport(scene, u, u, d);
}

static double pairing(size_t n, const double *x, const double *a, const double *y)
{
    double sum = 0;
    for (size_t k = 0; k < n * n; k++)
        sum += x[k / n] * a[k] * y[k % n];
    return sum;
}

static struct model *on_grid(struct scene *scene, enum model_kind kind, const size_t grid[2],
                             size_t fields)
{
    scene->problem.equation = (struct equation){
        .kind = kind,
        .size = fields * grid[0] * grid[1],
        .nx = grid[0],
        .ny = grid[1],
    };
    scene->problem.inputs.parameters = zeros(scene, 2);
    return open_model(scene, NULL);
}

/* Power iterations find how far the symmetric and the skew part of A reach. */
static double reach(struct scene *scene, size_t n, const double *a, double sign, double shift)
{
    double *x = randoms(scene, n);
    double *y = zeros(scene, n);
    double length = 1;
    for (int step = 0; step < 60 && length > 0; step++) {
        vector_scale(n, 1 / vector_norm(n, NULL, x), x, y);
        vector_scale(n, -shift, y, x);
        for (size_t i = 0; i < n; i++) {
            for (size_t j = 0; j < n; j++)
                x[i] += (a[i * n + j] + sign * a[j * n + i]) / 2 * y[j];
        }
        length = vector_norm(n, NULL, x);
    }
    return length;
}

static void assert_encloses(struct scene *scene, struct model *model, const double *a)
{
    const struct spectrum s = model->operations->spectrum(model);
    const double radius = reach(scene, model->size, a, 1, (s.left + s.right) / 2);
    const double height = reach(scene, model->size, a, -1, 0);
    assert_true(radius <= (s.right - s.left) / 2 + 1e-9 && s.right - s.left <= 4 * radius + 1e-9);
    assert_true(height <= s.height + 1e-9 && s.height <= 3 * height + 1e-9);
}

static void advection_diffusion_acts_as_its_definition(void **state)
{
    const double values[][2] = {{0.7, 0.3}, {-2, 0}, {0, 1}};
    struct error err;
    for (size_t k = 0; k < COUNT(grids); k++) {
        struct model *model = on_grid(*state, MODEL_ADVECTION_DIFFUSION, grids[k], 1 + k % 2);
        for (size_t v = 0; v < COUNT(values); v++) {
            const double *a = advection(*state, values[v][0], values[v][1]);
            assert_true(model->operations->set_parameters(model, values[v], &err));
            assert_acts_as(*state, model, NULL, a);
            assert_encloses(*state, model, a);
        }
        const size_t n = model->size;
        const double *q = randoms(*state, n);
        const double *lambda = randoms(*state, n);
        double gradient[] = {1, 2};
        const double wanted[] = {1 + pairing(n, lambda, advection(*state, 1, 0), q),
                                 2 + pairing(n, lambda, advection(*state, 0, 1), q)};
        assert_true(model->operations->parameter_gradient(model, 0, q, lambda, gradient, &err));
        assert_near(2, gradient, wanted, 1e-11);
        model->operations->destroy(model);
    }
}

/* Large enough for wide panels in the factors, and for more than one neighbourhood of them. */
static void a_large_symmetric_solve_undoes_its_product(void **state)
{
    struct model *model = on_grid(*state, MODEL_ADVECTION_DIFFUSION, (size_t[]){700, 25}, 1);
    const double *x = randoms(*state, model->size);
    double *y = zeros(*state, model->size);
    struct error err;
    assert_true(model->operations->set_parameters(model, (double[]){0, 1}, &err));
    model->operations->product(model, false,
                               &(struct product){.alpha = -0.1, .beta = 1, .x = x, .out = y});
    assert_true(model->operations->shifted_solve(model, false, 0.1, y, &err));
    assert_near(model->size, y, x, 1e-11);
    model->operations->destroy(model);
}

static void assert_burgers_at(struct scene *scene, struct model *model, double d)
{
    const struct model_operations *call = model->operations;
    const size_t n = model->size;
    double *q = randoms(scene, n);
    const double *x = randoms(scene, n);
    const double *y = randoms(scene, n);
    double *out = zeros(scene, n);
    struct error err;
    assert_true(call->set_parameters(model, &d, &err));
    /* Differences of a quadratic are exact at any step. */
    const double *jacobian = difference_jacobian(scene, model, 0, q, 0.5);

    double got[4] = {0};
    assert_int_equal(call->rhs(model, 0, q, out, &err), MODEL_DONE);
    got[0] = vector_dot(n, y, out);
    assert_int_equal(call->tangent(model, 0, q, x, out, &err), MODEL_DONE);
    got[1] = vector_dot(n, y, out);
    assert_int_equal(call->adjoint(model, 0, q, y, out, &err), MODEL_DONE);
    got[2] = vector_dot(n, x, out);
    assert_true(call->parameter_gradient(model, 0, q, y, &got[3], &err));
    const double wanted[] = {pairing(n, y, transport(scene, q, q + n / 2, d), q),
                             pairing(n, y, jacobian, x), pairing(n, y, jacobian, x),
                             pairing(n, y, advection(scene, 0, 1), q)};
    assert_near(4, got, wanted, 1e-11);

    const struct product fused = {
        .alpha = 2, .beta = 3, .delta = 1, .x = q, .extra = x, .out = out};
    call->fused_rhs(model, &fused);
    assert_near(1, (double[]){vector_dot(n, y, out)},
                (double[]){2 * wanted[0] + 3 * vector_dot(n, y, q) + vector_dot(n, y, x)}, 1e-11);

    assert_true(call->linearise(model, 0, q, &err));
    vector_scale(n, NAN, q, q);
    assert_acts_as(scene, model, NULL, jacobian);
    assert_encloses(scene, model, jacobian);
}

static void burgers_acts_as_its_definition_and_its_differences(void **state)
{
    for (size_t k = 0; k < COUNT(grids); k++) {
        struct model *model = on_grid(*state, MODEL_BURGERS, grids[k], 2);
        assert_burgers_at(*state, model, 0.2);
        assert_burgers_at(*state, model, 0);
        model->operations->destroy(model);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCENE_TEST(advection_diffusion_acts_as_its_definition),
        SCENE_TEST(a_large_symmetric_solve_undoes_its_product),
        SCENE_TEST(burgers_acts_as_its_definition_and_its_differences),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/models/support.h"

#include "worker/models/sparse/sliced.h"

#include <math.h>
#include <string.h>

static const size_t sizes[] = {1, 2, 7, 8, 21, 64, 75};

/* About a tenth full off the diagonal. */
static double *scattered(struct scene *scene, size_t n, double diagonal, bool symmetric)
{
    double *a = randoms(scene, n * n);
    for (size_t k = 0; k < n * n; k++) {
        a[k] = fabs(a[k]) < 0.1 ? 5 * a[k] : 0;
        if (symmetric && k % n < k / n)
            a[k] = a[k % n * n + k / n];
    }
    for (size_t i = 0; i < n; i++)
        a[i * n + i] = diagonal * (1 + (double)i / (double)n);
    return a;
}

static double *tridiagonal(struct scene *scene, size_t n, double below, double on, double above)
{
    double *a = zeros(scene, n * n);
    for (size_t i = 0; i < n; i++)
        a[i * n + i] = on;
    for (size_t i = 1; i < n; i++) {
        a[i * n + i - 1] = below;
        a[(i - 1) * n + i] = above;
    }
    return a;
}

static void describe(struct scene *scene, size_t n, const double *m, const double *a)
{
    scene->problem.equation = (struct equation){
        .kind = MODEL_LINEAR,
        .size = n,
        .a = sparse_from(scene, n, a),
        .mass = m ? sparse_from(scene, n, m) : (struct matrix){0},
    };
}

static struct model *linear(struct scene *scene, size_t n, const double *m, const double *a)
{
    describe(scene, n, m, a);
    return open_model(scene, NULL);
}

static void assert_model(struct scene *scene, size_t n, const double *m, const double *a)
{
    struct model *model = linear(scene, n, m, a);
    assert_acts_as(scene, model, m, a);
    model->operations->destroy(model);
}

static void every_kind_of_pair_acts_as_its_dense_matrices(void **state)
{
    for (size_t k = 0; k < COUNT(sizes); k++) {
        const size_t n = sizes[k];
        double *diagonal = zeros(*state, n * n);
        double *reversal = zeros(*state, n * n);
        for (size_t i = 0; i < n; i++) {
            diagonal[i * n + i] = 1 + (double)i;
            reversal[i * n + n - 1 - i] = 2;
        }
        const double *masses[] = {NULL,
                                  diagonal,
                                  reversal,
                                  scattered(*state, n, 4, true),
                                  scattered(*state, n, -4, true),
                                  scattered(*state, n, 4, false)};
        const double *operators[] = {zeros(*state, n * n), scattered(*state, n, -1, true),
                                     scattered(*state, n, 0, false),
                                     tridiagonal(*state, n, 1, -2, 3)};
        for (size_t i = 0; i < COUNT(masses) * COUNT(operators); i++)
            assert_model(*state, n, masses[i % COUNT(masses)], operators[i / COUNT(masses)]);
    }
}

static void a_symmetric_matrix_that_needs_pivoting_is_solved_accurately(void **state)
{
    const double m[] = {1e-14, 1, 1, 1e-14};
    assert_model(*state, 2, m, zeros(*state, 4));
}

static void a_stencil_is_stored_as_a_few_shared_slices(void **state)
{
    struct scene *scene = *state;
    const struct matrix a = sparse_from(scene, 400, tridiagonal(scene, 400, 1, -2, 3));
    struct sliced sliced;
    struct error err;
    assert_true(sliced_build(&sliced, &a, NULL, &scene->problem.arena, &err));
    assert_int_equal(sliced.count, 3);
    assert_int_equal(sliced.slices[1].repeats, 400 / SLICE - 2);
}

static void new_parameters_leave_nothing_stale(void **state)
{
    struct scene *scene = *state;
    const size_t n = 21;
    const double *m = scattered(scene, n, 4, true);
    const double *parts[] = {scattered(scene, n, -1, true), scattered(scene, n, 0, false),
                             tridiagonal(scene, n, 1, -2, 1)};
    struct matrix terms[] = {sparse_from(scene, n, parts[1]), sparse_from(scene, n, parts[2])};
    double values[][2] = {{0, 1}, {0.5, -2}, {0, 1}};
    describe(scene, n, m, parts[0]);
    scene->problem.equation.parameter_count = 2;
    scene->problem.equation.terms = terms;
    scene->problem.inputs.parameters = values[0];
    struct model *model = open_model(scene, NULL);
    struct error err;
    for (size_t v = 0; v < COUNT(values); v++) {
        double *a = zeros(scene, n * n);
        for (size_t k = 0; k < n * n; k++)
            a[k] = parts[0][k] + values[v][0] * parts[1][k] + values[v][1] * parts[2][k];
        assert_true(model->operations->set_parameters(model, values[v], &err));
        assert_acts_as(scene, model, m, a);
    }

    const double *q = randoms(scene, n);
    const double *lambda = randoms(scene, n);
    double gradient[] = {1, 2};
    double wanted[] = {1, 2};
    for (size_t k = 0; k < 2 * n * n; k++)
        wanted[k % 2] += lambda[k / 2 / n] * parts[1 + k % 2][k / 2] * q[k / 2 % n];
    assert_true(model->operations->parameter_gradient(model, 0, q, lambda, gradient, &err));
    assert_near(2, gradient, wanted, 1e-12);
    model->operations->destroy(model);
}

static void a_solve_has_the_same_bits_after_any_other_shifts(void **state)
{
    const size_t n = 30;
    for (int symmetric = 0; symmetric < 2; symmetric++) {
        struct model *model = linear(*state, n, NULL, scattered(*state, n, 1, symmetric));
        const double *b = randoms(*state, n);
        double *results = zeros(*state, 80 * n);
        struct error err;
        /* More shifts than are kept, the larger ones indefinite; upwards, then downwards. */
        for (size_t k = 0; k < 80; k++) {
            const double shift = 0.031 * (double)(k < 40 ? k : 79 - k);
            memcpy(results + k * n, b, n * sizeof *b);
            assert_true(
                model->operations->shifted_solve(model, false, shift, results + k * n, &err));
        }
        for (size_t k = 0; k < 40; k++)
            assert_memory_equal(results + k * n, results + (79 - k) * n, n * sizeof *b);
        model->operations->destroy(model);
    }
}

static void a_singular_shift_fails_and_the_next_works(void **state)
{
    struct model *model = linear(*state, 1, NULL, (double[]){2});
    double x = 1;
    struct error err;
    assert_false(model->operations->shifted_solve(model, false, 0.5, &x, &err));
    assert_int_equal(err.kind, ERROR_SOLVE);
    assert_true(model->operations->shifted_solve(model, false, 0.25, &x, &err));
    assert_true(x == 2);
    model->operations->destroy(model);
}

static void a_singular_mass_matrix_is_bad_input(void **state)
{
    struct scene *scene = *state;
    const double masses[][9] = {
        {0},
        {1, 0, 0, 0, 0, 0, 0, 0, 1},
        {1, 1, 0, 1, 1, 0, 0, 0, 1},
        {1, 2, 0, 3, 4, 0, 5, 6, 0},
        {0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9},
        {0.1, -0.1, 0, -0.1, 0.1 + 0.7, -0.7, 0, -0.7, 0.7},
    };
    for (size_t k = 0; k < COUNT(masses); k++) {
        struct error err;
        describe(scene, 3, masses[k], zeros(scene, 9));
        assert_null(model_new(&scene->problem, NULL, &err));
        assert_int_equal(err.kind, ERROR_INPUT);
        assert_contains(err.text, "singular");
    }
}

static void a_mass_matrix_in_mixed_units_is_not_singular(void **state)
{
    const double masses[][4] = {
        {2, 1e-15, 1e-15, 2e-30}, {2, 1e-20, 1, 3e-20}, {2, 1, 1e-20, 3e-20}};
    for (size_t k = 0; k < COUNT(masses); k++) {
        struct model *model = linear(*state, 2, masses[k], zeros(*state, 4));
        double x[] = {masses[k][0], masses[k][2]};
        model->operations->mass_solve(model, false, x);
        assert_near(1, x, (double[]){1}, 1e-14);
        model->operations->destroy(model);
    }
}

static void an_oscillator_is_measured_by_its_energy(void **state)
{
    const double stiffness = 1e6;
    struct model *model = linear(*state, 2, NULL, (double[]){0, 1, -stiffness, -0.1});
    const double direct = model->weights[0][0] / model->weights[0][1];
    const double transposed = model->weights[1][1] / model->weights[1][0];
    assert_near(2, (double[]){log2(direct), log2(transposed)},
                (double[]){log2(stiffness), log2(stiffness)}, 1.5);
    model->operations->destroy(model);
}

static void a_symmetric_pair_is_measured_by_its_masses(void **state)
{
    struct model *model = linear(*state, 2, (double[]){3, 0.5, 0.5, 1}, (double[]){-2, 1, 1, -9});
    assert_near(2, model->weights[0], (double[]){1.5, 0.5}, 1e-15);
    assert_near(2, model->weights[1], (double[]){1.5, 0.5}, 1e-15);
    model->operations->destroy(model);
}

static void one_way_transport_is_not_scaled_out_of_the_norm(void **state)
{
    const double bands[][3] = {{1, -1, 0}, {10, -11, 1}, {1, 0, 0}, {1, 0, -1}};
    for (size_t k = 0; k < COUNT(bands); k++) {
        const double *a = tridiagonal(*state, 50, bands[k][0], bands[k][1], bands[k][2]);
        struct model *model = linear(*state, 50, NULL, a);
        assert_null(model->weights[0]);
        assert_null(model->weights[1]);
        model->operations->destroy(model);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCENE_TEST(every_kind_of_pair_acts_as_its_dense_matrices),
        SCENE_TEST(a_symmetric_matrix_that_needs_pivoting_is_solved_accurately),
        SCENE_TEST(a_stencil_is_stored_as_a_few_shared_slices),
        SCENE_TEST(new_parameters_leave_nothing_stale),
        SCENE_TEST(a_solve_has_the_same_bits_after_any_other_shifts),
        SCENE_TEST(a_singular_shift_fails_and_the_next_works),
        SCENE_TEST(a_singular_mass_matrix_is_bad_input),
        SCENE_TEST(a_mass_matrix_in_mixed_units_is_not_singular),
        SCENE_TEST(an_oscillator_is_measured_by_its_energy),
        SCENE_TEST(a_symmetric_pair_is_measured_by_its_masses),
        SCENE_TEST(one_way_transport_is_not_scaled_out_of_the_norm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

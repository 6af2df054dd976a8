#include "tests/study/toy.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define FOR_EACH_METHOD(method)                                                                    \
    for (enum method method = METHOD_LBFGSB; (method) <= METHOD_DESCENT; (method)++)

/* knob[0] + Σ (i + 1)² (xᵢ − sin(i + 1))². */
static double bowl(const struct toy *toy, const double *x, double *gradient)
{
    double sum = toy->knob[0];
    for (size_t i = 0; i < toy->size; i++) {
        const double k = (double)(i + 1), distance = x[i] - sin(k);
        sum += k * k * distance * distance;
        gradient[i] = 2 * k * k * distance;
    }
    return sum;
}

/* Rosenbrock's valley in (x₀ / knob[1], x₁ / knob[2]), times knob[0]. */
static double valley(const struct toy *toy, const double *x, double *gradient)
{
    const double a = x[0] / toy->knob[1], b = x[1] / toy->knob[2];
    gradient[0] = toy->knob[0] * (-400 * a * (b - a * a) - 2 * (1 - a)) / toy->knob[1];
    gradient[1] = toy->knob[0] * 200 * (b - a * a) / toy->knob[2];
    return toy->knob[0] * (100 * (b - a * a) * (b - a * a) + (1 - a) * (1 - a));
}

static struct toy valley_in_units(double objective, double first, double second, enum method method)
{
    struct toy toy = {
        .size = 1, .parameters = 1, .function = valley, .knob = {objective, first, second}};
    toy_init(&toy, TASK_OPTIMIZE, method);
    toy.problem.inputs.initial[0] = -1.2 * first;
    toy.problem.inputs.parameters[0] = second;
    return toy;
}

static void finds_the_same_minimum_in_any_units(void **state)
{
    (void)state;
    const double units[][3] = {{1, 1, 1}, {1e-24, 1e-12, 1e9}, {1e24, 1e12, 1e-7}};
    FOR_EACH_METHOD(method)
    {
        for (size_t k = 0; k < 3; k++) {
            struct toy toy = valley_in_units(units[k][0], units[k][1], units[k][2], method);
            assert_true(toy_run(&toy));
            assert_true(stop_reason_converged(toy_results(&toy)->stop_reason));
            assert_near(toy_results(&toy)->controls[0] / units[k][1], 1, 1e-3);
            assert_near(toy_results(&toy)->controls[1] / units[k][2], 1, 1e-3);
            toy_release(&toy);
        }
    }
}

static void ends_exactly_on_the_bounds_and_says_that_the_start_moved(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        struct toy toy = {.size = 20, .function = bowl};
        toy_init(&toy, TASK_OPTIMIZE, method);
        toy.problem.controls[0].lower = toy_bound(&toy, 0, 0.1);
        toy.problem.controls[0].upper = toy_bound(&toy, 0, 0.7);
        assert_true(toy_run(&toy));
        const struct results *results = toy_results(&toy);
        assert_true(stop_reason_converged(results->stop_reason));
        assert_non_null(strstr(results->note, "initial"));
        for (size_t i = 0; i < toy.size; i++) {
            const double free = sin((double)(i + 1)), wanted = fmin(fmax(free, 0.1), 0.7);
            assert_near(results->start[i], 0.1, 0);
            assert_near(results->controls[i], wanted, wanted == free ? 1e-2 : 0);
        }
        assert_true(results->gradient[3] > 10); /* a reported gradient is not projected */
        toy_release(&toy);
    }
}

/* −Σ (i + 1) xᵢ², which on a sphere is least along the last axis. */
static double rayleigh(const struct toy *toy, const double *x, double *gradient)
{
    double sum = 0;
    for (size_t i = 0; i < toy->size; i++) {
        gradient[i] = -2 * (double)(i + 1) * x[i];
        sum += gradient[i] * x[i] / 2;
    }
    return sum;
}

static void a_fixed_norm_finds_the_leading_eigenvector_even_from_zero(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        struct toy toy = {.size = 30, .function = rayleigh};
        toy_init(&toy, TASK_OPTIMIZE, method);
        toy.problem.controls[0].norm = 3e-5;
        assert_true(toy_run(&toy));
        assert_true(stop_reason_converged(toy_results(&toy)->stop_reason));
        assert_near(toy_objective(&toy) / 9e-10, -30, 1e-5);
        assert_near(fabs(toy_results(&toy)->controls[29]) / 3e-5, 1, 1e-5);
        toy_release(&toy);
    }
}

/* A nearly straight slope down to x = 3, which cannot be solved for beyond knob[0]. */
static double cliff(const struct toy *toy, const double *x, double *gradient)
{
    const double height = hypot(0.1, x[0] - 3);
    gradient[0] = (x[0] - 3) / height;
    return x[0] > toy->knob[0] ? NAN : height;
}

static void a_trial_that_cannot_be_solved_shortens_the_step(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        struct toy toy = {.size = 1, .function = cliff, .knob = {3.05}};
        toy_init(&toy, TASK_OPTIMIZE, method);
        assert_true(toy_run(&toy));
        assert_true(toy.failures > 0);
        assert_true(stop_reason_converged(toy_results(&toy)->stop_reason));
        assert_near(toy_results(&toy)->controls[0], 3, 1e-4);
        toy_release(&toy);
    }
}

static void a_minimum_beyond_what_can_be_solved_is_not_convergence(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        struct toy toy = {.size = 1, .function = cliff, .knob = {2}};
        toy_init(&toy, TASK_OPTIMIZE, method);
        assert_true(toy_run(&toy));
        assert_int_equal(toy_results(&toy)->stop_reason, STOP_SOLVE_FAILED);
        assert_near(toy_results(&toy)->controls[0], 2, 1e-3);
        toy_release(&toy);
    }
}

static void a_start_that_cannot_be_solved_fails_the_job(void **state)
{
    (void)state;
    struct toy toy = {.size = 1, .function = cliff, .knob = {-1}};
    toy_init(&toy, TASK_OPTIMIZE, METHOD_LBFGSB);
    assert_false(toy_run(&toy));
    assert_string_equal(toy.err.text, "blew up");
    assert_int_equal(toy_results(&toy)->history_count, 0);
    toy_release(&toy);
}

static void noise_and_the_iteration_limit_are_not_convergence(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        for (size_t size = 10; size < 40; size++) {
            struct toy noisy = {.size = size, .function = bowl, .knob = {100}, .noise = 1e-3};
            toy_init(&noisy, TASK_OPTIMIZE, method);
            assert_true(toy_run(&noisy));
            assert_int_equal(toy_results(&noisy)->stop_reason, STOP_LINE_SEARCH);
            assert_near(toy_objective(&noisy), 100, 10);
            toy_release(&noisy);
        }

        struct toy limited = valley_in_units(1, 1, 1, method);
        limited.problem.optimize.iterations = 5;
        assert_true(toy_run(&limited));
        assert_int_equal(toy_results(&limited)->stop_reason, STOP_ITERATIONS);
        assert_int_equal(toy_results(&limited)->history_count, 6);
        toy_release(&limited);
    }
}

static void given_tolerances_are_relative(void **state)
{
    (void)state;
    struct toy toy = {.size = 20, .function = bowl, .knob = {1}};
    toy_init(&toy, TASK_OPTIMIZE, METHOD_LBFGSB);
    toy.problem.optimize.gtol = 1e-2;
    assert_true(toy_run(&toy));
    const struct results *results = toy_results(&toy);
    const struct iteration *last = &results->history[results->history_count - 1];
    assert_int_equal(results->stop_reason, STOP_GTOL);
    assert_true(last->gradient_norm <= 1e-2 * results->history[0].gradient_norm);
    assert_true(last[-1].gradient_norm > 1e-2 * results->history[0].gradient_norm);
    study_destroy(toy.study);

    toy.problem.optimize.gtol = DBL_MIN;
    toy.problem.optimize.ftol = 1e-2;
    assert_true(toy_run(&toy));
    assert_int_equal(toy_results(&toy)->stop_reason, STOP_FTOL);
    assert_true(toy_objective(&toy) > 1 + 1e-6 && toy_objective(&toy) < 1.2);
    toy_release(&toy);
}

/* (exp(10 x) − 1)². */
static double growth(const struct toy *toy, const double *x, double *gradient)
{
    (void)toy;
    gradient[0] = 20 * expm1(10 * x[0]) * exp(10 * x[0]);
    return expm1(10 * x[0]) * expm1(10 * x[0]);
}

static void a_wild_start_does_not_pass_for_convergence(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        struct toy toy = {.size = 1, .function = growth};
        toy_init(&toy, TASK_OPTIMIZE, method);
        toy.problem.inputs.initial[0] = 3;
        assert_true(toy_run(&toy));
        assert_near(toy_results(&toy)->controls[0], 0, 1e-6);
        toy_release(&toy);
    }
}

/* Σ (p xᵢ / knob[0] − 1)² + (p / knob[0] − 2)² Σ xᵢ²: at x = 0, p has no gradient. */
static double product(const struct toy *toy, const double *x, double *gradient)
{
    const double p = x[toy->size] / toy->knob[0];
    double sum = gradient[toy->size] = 0;
    for (size_t i = 0; i < toy->size; i++) {
        sum += pow(p * x[i] - 1, 2) + pow((p - 2) * x[i], 2);
        gradient[i] = 2 * (p * x[i] - 1) * p + 2 * (p - 2) * (p - 2) * x[i];
        gradient[toy->size] += 2 * x[i] * (p * x[i] - 1 + (p - 2) * x[i]) / toy->knob[0];
    }
    return sum;
}

static void a_control_without_a_gradient_at_the_start_is_still_fitted(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        struct toy toy = {.size = 5, .parameters = 1, .function = product, .knob = {1e-9}};
        toy_init(&toy, TASK_OPTIMIZE, method);
        toy.problem.inputs.parameters[0] = 1e-9;
        assert_true(toy_run(&toy));
        assert_near(toy_results(&toy)->controls[0], 0.5, 1e-4);
        assert_near(toy_results(&toy)->controls[5], 2e-9, 1e-13);
        toy_release(&toy);
    }
}

static void a_stationary_start_is_remarked_on(void **state)
{
    (void)state;
    struct toy toy = {.size = 3, .function = rayleigh};
    toy_init(&toy, TASK_OPTIMIZE, METHOD_LBFGSB);
    assert_true(toy_run(&toy));
    assert_int_equal(toy_results(&toy)->evaluations, 1);
    assert_non_null(strstr(toy_results(&toy)->note, "saddle"));
    toy_release(&toy);
}

static void a_penalty_pulls_toward_its_value(void **state)
{
    (void)state;
    struct toy toy = {.size = 1, .function = bowl};
    toy_init(&toy, TASK_OPTIMIZE, METHOD_LBFGSB);
    toy.problem.terms[toy.problem.term_count++] =
        (struct term){.kind = TERM_PENALTY, .weight = 3, .vector = toy_bound(&toy, 0, 5)};
    assert_true(toy_run(&toy));
    const double wanted = (sin(1) + 3 * 5) / 4;
    assert_near(toy_results(&toy)->controls[0], wanted, 1e-6);
    assert_near(toy_results(&toy)->terms[1], 3 * pow(wanted - 5, 2), 1e-4);
    toy_release(&toy);
}

static void a_restored_study_goes_on_with_the_same_bits(void **state)
{
    (void)state;
    FOR_EACH_METHOD(method)
    {
        struct toy plain = valley_in_units(1, 1, 10, method);
        struct toy restarted = valley_in_units(1, 1, 10, method);
        restarted.restarts = true;
        assert_true(toy_run(&plain) && toy_run(&restarted));
        const struct results *a = toy_results(&plain), *b = toy_results(&restarted);
        assert_int_equal(a->history_count, b->history_count);
        assert_memory_equal(a->history, b->history, a->history_count * sizeof *a->history);
        assert_memory_equal(a->controls, b->controls, 2 * sizeof *a->controls);
        toy_release(&plain);
        toy_release(&restarted);
    }
}

/* Σ (1 + i mod 2) (xᵢ − 1)². */
static double two_curvatures(const struct toy *toy, const double *x, double *gradient)
{
    double sum = 0;
    for (size_t i = 0; i < toy->size; i++) {
        gradient[i] = 2 * (double)(1 + i % 2) * (x[i] - 1);
        sum += gradient[i] * (x[i] - 1) / 2;
    }
    return sum;
}

static void a_large_study_is_saved_without_its_curvature_pairs(void **state)
{
    (void)state;
    struct toy toy = {.size = 200000, .function = two_curvatures, .restart_at = 4};
    toy_init(&toy, TASK_OPTIMIZE, METHOD_LBFGSB);
    toy.problem.optimize.gtol = 1e-6;
    assert_true(toy_run(&toy));
    assert_int_equal(toy_results(&toy)->stop_reason, STOP_GTOL);
    assert_near(toy_results(&toy)->controls[0], 1, 1e-5);
    assert_in_range(toy.saved_size, 1, 4 * toy.size * sizeof(double));
    toy_release(&toy);
}

static void damaged_or_foreign_bytes_are_refused(void **state)
{
    (void)state;
    struct toy toy = valley_in_units(1, 1, 1, METHOD_LBFGSB);
    struct toy other = valley_in_units(1, 1, 1, METHOD_DESCENT);
    assert_true(toy_run(&toy) && toy_run(&other));
    void *bytes = NULL;
    size_t size = 0;
    assert_true(study_save(toy.study, &bytes, &size, &toy.err));
    assert_null(study_restore(&other.problem, bytes, size, &toy.err));
    assert_null(study_restore(&toy.problem, bytes, size - 8, &toy.err));
    ((char *)bytes)[size / 2] ^= 1;
    assert_null(study_restore(&toy.problem, bytes, size, &toy.err));
    assert_non_null(strstr(toy.err.text, "damaged"));
    ((char *)bytes)[13]++;
    assert_null(study_restore(&toy.problem, bytes, size, &toy.err));
    assert_non_null(strstr(toy.err.text, "version"));
    free(bytes);
    toy_release(&toy);
    toy_release(&other);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_same_minimum_in_any_units),
        cmocka_unit_test(ends_exactly_on_the_bounds_and_says_that_the_start_moved),
        cmocka_unit_test(a_fixed_norm_finds_the_leading_eigenvector_even_from_zero),
        cmocka_unit_test(a_trial_that_cannot_be_solved_shortens_the_step),
        cmocka_unit_test(a_minimum_beyond_what_can_be_solved_is_not_convergence),
        cmocka_unit_test(a_start_that_cannot_be_solved_fails_the_job),
        cmocka_unit_test(noise_and_the_iteration_limit_are_not_convergence),
        cmocka_unit_test(given_tolerances_are_relative),
        cmocka_unit_test(a_wild_start_does_not_pass_for_convergence),
        cmocka_unit_test(a_control_without_a_gradient_at_the_start_is_still_fitted),
        cmocka_unit_test(a_stationary_start_is_remarked_on),
        cmocka_unit_test(a_penalty_pulls_toward_its_value),
        cmocka_unit_test(a_restored_study_goes_on_with_the_same_bits),
        cmocka_unit_test(a_large_study_is_saved_without_its_curvature_pairs),
        cmocka_unit_test(damaged_or_foreign_bytes_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

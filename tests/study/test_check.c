#include "tests/study/toy.h"

#include <string.h>

/* knob[1] (3 + Σ sin((i + 1) xᵢ) exp(p)), with the relative error knob[0] in one entry of the
 * gradient. It cannot be solved for where p is over knob[2]. */
static double waves(const struct toy *toy, const double *x, double *gradient)
{
    const double p = x[toy->size], factor = toy->knob[1] * exp(p);
    double sum = 0;
    for (size_t i = 0; i < toy->size; i++) {
        const double k = (double)(i + 1);
        sum += sin(k * x[i]) * factor;
        gradient[i] = k * cos(k * x[i]) * factor;
    }
    gradient[toy->size] = sum;
    gradient[2] *= 1 + toy->knob[0];
    return p > toy->knob[2] ? NAN : 3 * toy->knob[1] + sum;
}

static struct toy waves_toy(double fault, double scale, double wall)
{
    struct toy toy = {
        .size = 8, .parameters = 1, .function = waves, .knob = {fault, scale, wall}, .noise = 1e-6};
    toy_init(&toy, TASK_CHECK, METHOD_LBFGSB);
    for (size_t i = 0; i < toy.size; i++)
        toy.problem.inputs.initial[i] = 1;
    toy.problem.inputs.parameters[0] = 0.5;
    return toy;
}

static void a_right_gradient_passes_at_any_scale(void **state)
{
    (void)state;
    for (int exponent = -24; exponent <= 24; exponent += 24) {
        struct toy toy = waves_toy(0, pow(10, exponent), INFINITY);
        toy.restarts = exponent == 0;
        assert_true(toy_run(&toy));
        const struct results *results = toy_results(&toy);
        assert_int_equal(results->comparison_count, 4);
        assert_null(results->note);
        for (size_t k = 0; k < results->comparison_count; k++)
            assert_near(results->comparisons[k].allowed, 0, 1e-4);
        toy_release(&toy);
    }
}

static void a_thousandth_in_one_entry_fails_and_names_the_control(void **state)
{
    (void)state;
    struct toy toy = waves_toy(1e-3, 1, INFINITY);
    assert_false(toy_run(&toy));
    assert_int_equal(toy_results(&toy)->stop_reason, STOP_CHECK_FAILED);
    assert_non_null(strstr(toy.err.text, "for initial"));
    toy_release(&toy);
}

static void steps_shrink_until_they_can_be_solved_for(void **state)
{
    (void)state;
    struct toy near = waves_toy(0, 1, 0.51), on = waves_toy(0, 1, 0.5);
    assert_true(toy_run(&near));
    assert_true(near.failures > 0);
    assert_false(toy_run(&on));
    assert_non_null(strstr(on.err.text, "cannot take finite differences"));
    toy_release(&near);
    toy_release(&on);
}

/* 1 + (x − 1)², with the gradient knob[0] 2 (x − 1). */
static double parabola(const struct toy *toy, const double *x, double *gradient)
{
    gradient[0] = toy->knob[0] * 2 * (x[0] - 1);
    return 1 + (x[0] - 1) * (x[0] - 1);
}

static void a_zero_gradient_fails_unless_it_is_an_optimum(void **state)
{
    (void)state;
    struct toy wrong = {.size = 1, .function = parabola};
    toy_init(&wrong, TASK_CHECK, METHOD_LBFGSB);
    assert_false(toy_run(&wrong));
    toy_release(&wrong);

    struct toy optimum = {.size = 1, .function = parabola, .knob = {1}, .noise = 1e-6};
    toy_init(&optimum, TASK_CHECK, METHOD_LBFGSB);
    optimum.problem.inputs.initial[0] = 1;
    assert_true(toy_run(&optimum));
    assert_non_null(strstr(toy_results(&optimum)->note, "near zero"));
    toy_release(&optimum);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_right_gradient_passes_at_any_scale),
        cmocka_unit_test(a_thousandth_in_one_entry_fails_and_names_the_control),
        cmocka_unit_test(steps_shrink_until_they_can_be_solved_for),
        cmocka_unit_test(a_zero_gradient_fails_unless_it_is_an_optimum),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

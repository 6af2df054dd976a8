#include "broker/review.h"
#include "tests/testing.h"

#include <string.h>

enum {
    SIZE = 1024,
    STATE_BYTES = SIZE * sizeof(double),
};

static struct problem job(void)
{
    return (struct problem){.equation = {.size = SIZE},
                            .solver = {.rtol = 1e-6, .checkpoints = CHECKPOINTS_AUTO}};
}

static struct solver first_plan(const struct problem *problem)
{
    return (struct solver){
        .tolerance = review_first_tolerance(problem), .partitions = 1, .windows = 1};
}

static void a_faint_result_is_repeated_once_and_more_finely(void **state)
{
    (void)state;
    const struct problem problem = job();
    struct solver plan = first_plan(&problem);
    struct gauge gauge = {.seen = 1, .whole = 1, .peak = 1};
    const struct share total = {.gauges = &gauge};
    struct error err;
    assert_int_equal(review_total(&problem, &total, &plan, &err), VERDICT_ACCEPT);
    gauge.peak = 1e4;
    assert_int_equal(review_total(&problem, &total, &plan, &err), VERDICT_REPEAT);
    assert_true(plan.tolerance * gauge.peak <= problem.solver.rtol);
    assert_int_equal(review_total(&problem, &total, &plan, &err), VERDICT_ACCEPT);
}

static void chaos_is_refused_but_cancellation_is_not(void **state)
{
    (void)state;
    const struct problem problem = job();
    struct solver plan = first_plan(&problem);
    struct gauge gauge = {.seen = 1, .whole = 1, .peak = 1};
    struct share total = {.gauges = &gauge, .leverage = 1e15};
    struct error err;
    assert_int_equal(review_total(&problem, &total, &plan, &err), VERDICT_FAIL);
    assert_non_null(strstr(err.text, "rounding"));
    gauge.seen = 1e-34;
    total.leverage = 1e-17;
    assert_int_equal(review_total(&problem, &total, &plan, &err), VERDICT_REPEAT);
    assert_int_equal(review_total(&problem, &total, &plan, &err), VERDICT_ACCEPT);
}

static void windows_and_checkpoints_fit_the_memory(void **state)
{
    (void)state;
    const struct problem problem = job();
    for (size_t states = 400; states < 20000; states *= 3) {
        struct solver plan = first_plan(&problem);
        const struct share total = {.memory_needed = states * STATE_BYTES,
                                    .memory_limit = (size_t)200 * STATE_BYTES};
        struct error err;
        assert_int_equal(review_total(&problem, &total, &plan, &err), VERDICT_REPEAT);
        assert_in_range(states / plan.windows + (size_t)plan.checkpoints, 100, 200);
        assert_true(plan.schedule == SCHEDULE_REVOLVE ||
                    plan.windows == (size_t)plan.checkpoints + 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_faint_result_is_repeated_once_and_more_finely),
        cmocka_unit_test(chaos_is_refused_but_cancellation_is_not),
        cmocka_unit_test(windows_and_checkpoints_fit_the_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

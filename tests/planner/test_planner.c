#include "broker/planner/planner.h"
#include "tests/testing.h"

#include <math.h>
#include <stdlib.h>

#define assert_near(value, expected, tolerance)                                                    \
    assert_true(fabs((value) - (expected)) <= (tolerance))

/* The costs are hours, so that messages do not show in a forecast. */
static const double hour = 3600;

struct fixture {
    struct problem problem;
    struct survey survey;
    struct solver plan;
    struct term term;
    struct error err;
};

static int set_up(void **state)
{
    struct fixture *f = calloc(1, sizeof *f);
    if (!f)
        return -1;
    f->problem = (struct problem){
        .task = TASK_GRADIENT,
        .equation = {.kind = MODEL_LINEAR, .size = 1000},
        .duration = 8,
        .solver = {.rtol = 1e-6, .checkpoints = CHECKPOINTS_AUTO},
    };
    const struct pass_costs costs = {hour, hour / 10, 1, hour / 10, 1};
    f->survey = (struct survey){STEPPER_RK45, PROPAGATOR_LEJA, costs, costs, .steps = 1e9};
    *state = f;
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *f = *state;
    arena_release(&f->problem.arena);
    free(f);
    return 0;
}

static void plan_for(struct fixture *f, size_t workers)
{
    assert_true(
        planner_plan(&f->problem, &f->survey, workers, &f->plan, &f->problem.arena, &f->err));
    assert_true(f->plan.edges[0] == 0 && f->plan.edges[f->plan.partitions] == f->problem.duration);
    for (size_t p = 0; p < f->plan.partitions; p++)
        assert_true(f->plan.edges[p] < f->plan.edges[p + 1]);
}

static struct forecast forecast_for(struct fixture *f, size_t workers)
{
    struct forecast forecast;
    plan_for(f, workers);
    assert_true(planner_forecast(&f->problem, &f->survey, &f->plan, workers, &forecast, &f->err));
    return forecast;
}

static bool refine(struct fixture *f, const struct partition_cost *costs, size_t workers)
{
    bool changed = false;
    assert_true(planner_refine(&f->problem, costs, workers, &f->survey, &f->plan, &changed,
                               &f->problem.arena, &f->err));
    return changed;
}

static void cheap_leaps_take_the_whole_pool(void **state)
{
    struct fixture *f = *state;
    plan_for(f, 4);
    assert_int_equal(f->plan.algorithm, ALGORITHM_PARAEXP);
    assert_int_equal(f->plan.partitions, 4);
    assert_int_equal(f->plan.checkpoints, 0);
    assert_int_equal(f->plan.windows, 1);
    assert_true(f->plan.tolerance > 0);
}

static void runs_serially_where_parallelism_cannot_pay(void **state)
{
    struct fixture *f = *state;
    const struct survey cheap = f->survey;
    f->survey.direct = f->survey.adjoint = (struct pass_costs){hour, hour, 0.5, hour, 0.5};
    plan_for(f, 8);
    assert_int_equal(f->plan.algorithm, ALGORITHM_SERIAL);
    f->survey = cheap;
    f->survey.handover = hour;
    plan_for(f, 8);
    assert_int_equal(f->plan.partitions, 1);
}

static void forecast_is_the_papers_linear_formula(void **state)
{
    struct fixture *f = *state;
    double edges[] = {0, 2, 4, 6, 8};
    f->problem.solver.edges = edges;
    f->problem.solver.partitions = 4;
    assert_near(forecast_for(f, 4).seconds / (2 * hour), 1.0 / 4 + 3.0 / 4 * 0.1, 1e-5);
    /* One worker does it all: two solves, and in each pass two leaps and three fills. */
    assert_near(forecast_for(f, 1).seconds / hour, 2 + 2 * 5 * 0.1 / 4, 1e-5);
}

static void hybrid_has_the_papers_partition_and_time(void **state)
{
    struct fixture *f = *state;
    f->problem.equation.kind = MODEL_BURGERS;
    f->problem.solver.partitions = 3;
    f->survey.adjoint.solve = 2 * hour;
    const double seconds = forecast_for(f, 3).seconds, r = 2.0 / 3;
    assert_int_equal(f->plan.algorithm, ALGORITHM_HYBRID);
    assert_near(f->plan.edges[1], 8 * (1 - r) / (1 - r * r * r), 1e-9);
    assert_near(f->plan.edges[2], 8 * (1 - r * r) / (1 - r * r * r), 1e-9);
    const double before_last = f->plan.edges[2] / 8;
    assert_near(seconds / hour, 1 + 2 * (1 - before_last) + 0.1 * before_last, 1e-5);
}

static void edges_balance_cost_and_fall_on_breaks(void **state)
{
    struct fixture *f = *state;
    double times[99];
    for (size_t i = 0; i < 99; i++)
        times[i] = 0.01 * (double)(i + 1);
    f->term = (struct term){.target = TARGET_SERIES, .series = {.rows = 99, .times = times}};
    f->problem.terms = &f->term;
    f->problem.term_count = 1;
    f->survey.steps = 100;
    plan_for(f, 2);
    assert_int_equal(f->plan.partitions, 2);
    assert_true(f->plan.edges[1] == times[49]);
}

static void a_given_count_has_the_same_edges_on_any_pool_and_machine(void **state)
{
    struct fixture *f = *state;
    f->problem.solver.partitions = 7;
    plan_for(f, 1);
    const double *first = f->plan.edges;
    const struct pass_costs faster = {0.37, 0.037, 1, 0.037, 1};
    f->survey.direct = f->survey.adjoint = faster;
    f->survey.handover = 0.01;
    plan_for(f, 3);
    assert_memory_equal(first, f->plan.edges, 8 * sizeof *first);
}

static void edges_survive_the_users_clock_or_are_refused(void **state)
{
    struct fixture *f = *state;
    f->problem.origin = 1.7e9;
    f->problem.solver.partitions = 7;
    plan_for(f, 2);
    for (size_t p = 1; p < 7; p++)
        assert_true((1.7e9 + f->plan.edges[p]) - 1.7e9 == f->plan.edges[p]);
    f->problem.origin = 0x1p54;
    assert_false(planner_plan(&f->problem, &f->survey, 2, &f->plan, &f->problem.arena, &f->err));
    assert_int_equal(f->err.kind, ERROR_INPUT);
}

static void serial_has_one_partition_whatever_was_asked(void **state)
{
    struct fixture *f = *state;
    double edges[] = {0, 1, 8};
    f->problem.solver.algorithm = ALGORITHM_SERIAL;
    f->problem.solver.edges = edges;
    f->problem.solver.partitions = 2;
    plan_for(f, 2);
    assert_int_equal(f->plan.partitions, 1);
}

static void checkpoints_keep_within_memory(void **state)
{
    struct fixture *f = *state;
    f->survey.trajectory_bytes = 8e7;
    for (size_t memory = 3000000; memory < 300000000; memory *= 2) {
        f->problem.solver.memory = memory;
        assert_true(forecast_for(f, 2).bytes <= (double)memory);
        assert_int_equal(f->plan.windows, f->plan.checkpoints + 1);
    }
    assert_int_equal(f->plan.checkpoints, 0);
}

static void revolve_costs_what_the_binomial_table_says(void **state)
{
    struct fixture *f = *state;
    f->problem.solver.schedule = SCHEDULE_REVOLVE;
    f->problem.solver.checkpoints = 2;
    f->problem.solver.windows = 10;
    /* Reversing ten steps with three stored states takes fifteen more. */
    assert_near(forecast_for(f, 1).seconds / hour, 2 + 1.5, 1e-5);
}

static void a_slow_worker_gets_less_and_an_even_pool_no_change(void **state)
{
    struct fixture *f = *state;
    plan_for(f, 2);
    struct partition_cost costs[] = {{{0, 1800, 0, 1800, 180}, 3780}, {{0, 1800, 180, 1800}, 3780}};
    assert_false(refine(f, costs, 2));
    costs[1] = (struct partition_cost){{0, 5400, 540, 5400}, 3780};
    assert_true(refine(f, costs, 2));
    assert_near(f->plan.edges[1], 6, 0.01);
}

static void a_costly_stretch_is_shared_out(void **state)
{
    struct fixture *f = *state;
    plan_for(f, 2);
    const struct partition_cost costs[] = {{{0, 900, 0, 900, 90}, 1890},
                                           {{0, 2700, 270, 2700}, 5670}};
    assert_true(refine(f, costs, 2));
    assert_near(f->plan.edges[1], 4 + 4.0 / 3, 0.01);
}

static void measured_fills_can_end_a_parallel_run(void **state)
{
    struct fixture *f = *state;
    plan_for(f, 2);
    const struct partition_cost costs[] = {{{0, 1800, 0, 1800, 3600}, 7200},
                                           {{0, 1800, 3600, 1800}, 7200}};
    assert_true(refine(f, costs, 2));
    assert_int_equal(f->plan.algorithm, ALGORITHM_SERIAL);
}

static void a_serial_run_corrects_the_solves_and_what_shares_their_method(void **state)
{
    struct fixture *f = *state;
    const struct partition_cost cost = {{0, 2 * hour, 0, 3 * hour}, 1};
    plan_for(f, 1);
    assert_true(planner_correct(&f->problem, &f->plan, &cost, &f->survey, &f->err));
    assert_near(forecast_for(f, 1).seconds, 5 * hour, 1);
    assert_near(f->survey.direct.leap, hour / 10, 1);

    f->survey.stepper = STEPPER_EXPONENTIAL;
    f->survey.direct.solve = f->survey.adjoint.solve = hour;
    assert_true(planner_correct(&f->problem, &f->plan, &cost, &f->survey, &f->err));
    assert_near(f->survey.direct.leap, 2 * hour / 10, 1);
    assert_near(f->survey.adjoint.fill, 3 * hour / 10, 1);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(cheap_leaps_take_the_whole_pool),
        TEST(runs_serially_where_parallelism_cannot_pay),
        TEST(forecast_is_the_papers_linear_formula),
        TEST(hybrid_has_the_papers_partition_and_time),
        TEST(edges_balance_cost_and_fall_on_breaks),
        TEST(a_given_count_has_the_same_edges_on_any_pool_and_machine),
        TEST(edges_survive_the_users_clock_or_are_refused),
        TEST(serial_has_one_partition_whatever_was_asked),
        TEST(checkpoints_keep_within_memory),
        TEST(revolve_costs_what_the_binomial_table_says),
        TEST(a_slow_worker_gets_less_and_an_even_pool_no_change),
        TEST(a_costly_stretch_is_shared_out),
        TEST(measured_fills_can_end_a_parallel_run),
        TEST(a_serial_run_corrects_the_solves_and_what_shares_their_method),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

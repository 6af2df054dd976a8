#include "tests/broker/fixture.h"

#include <math.h>

static const struct errand endless = {.iterations = 100000, .partitions = 2, .seconds = 0.4};

static void a_job_says_what_it_waits_for(void **state)
{
    struct world *world = *state;
    const uint64_t plain = errand_submit(world, (struct errand){0});
    const uint64_t exotic = errand_submit(world, (struct errand){.plugin = "flame"});
    const uint64_t large = errand_submit(world, (struct errand){.memory = (size_t)3 << 30});
    assert_int_equal(errand_status(world, plain)->state, JOB_QUEUED);
    assert_string_equal(errand_status(world, plain)->waits_for, "a worker");

    join_workers(world, 1);
    assert_done(world, plain);
    world_run(world, 1);
    assert_contains(errand_status(world, exotic)->waits_for, "the plugin 'flame'");
    assert_contains(errand_status(world, large)->waits_for, "3072 MiB of memory");

    world->workers[0]->plugin = "flame";
    assert_done(world, exotic);
    mock_join(world)->memory = (size_t)4 << 30;
    assert_done(world, large);
}

static void a_short_job_runs_beside_long_evaluations(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    for (int i = 0; i < 6; i++)
        errand_submit(world, (struct errand){.partitions = 2, .seconds = 1000});
    world_run(world, 10);
    const double start = world->now;
    assert_done(world, errand_submit(world, (struct errand){.iterations = 5, .partitions = 2}));
    assert_true(world->now - start < 1);
}

static void equal_jobs_advance_equally(void **state)
{
    struct world *world = *state;
    join_workers(world, 3);
    const uint64_t early = errand_submit(world, endless);
    world_run(world, 2);
    const double head_start = (double)errand_status(world, early)->evaluations;
    uint64_t late[4];
    for (int i = 0; i < 4; i++)
        late[i] = errand_submit(world, endless);
    world_run(world, 8);
    /* Three workers for eight seconds are 60 evaluations, among five jobs. */
    assert_true(fabs((double)errand_status(world, early)->evaluations - head_start - 12) <= 2);
    for (int i = 0; i < 4; i++)
        assert_in_range(errand_status(world, late[i])->evaluations, 10, 14);
}

static void many_jobs_do_not_give_their_owner_more_of_the_pool(void **state)
{
    struct world *world = *state;
    world->user = "greedy";
    for (int i = 0; i < 200; i++)
        errand_submit(world, (struct errand){.partitions = 1, .seconds = 0.1});
    world->user = "modest";
    const uint64_t job = errand_submit(world, endless);
    join_workers(world, 1);
    world_run(world, 8);
    assert_in_range(errand_status(world, job)->evaluations, 9, 11);
    assert_in_range(machine_measure(world->machine).jobs_done, 34, 44);
}

static void a_stream_of_small_jobs_does_not_starve_a_long_one(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, endless);
    const struct errand small = {.partitions = 1, .seconds = 0.1};
    uint64_t waiting = errand_submit(world, small);
    for (const double end = world->now + 12; world->now < end;) {
        const uint64_t next = errand_submit(world, small);
        errand_wait(world, waiting);
        waiting = next;
    }
    assert_true(errand_status(world, job)->evaluations >= 8);
}

static void a_worker_that_joins_is_used_from_the_next_evaluation(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, endless);
    world_run(world, 1);
    const uint64_t evaluations = errand_status(world, job)->evaluations;
    join_workers(world, 1);
    while (errand_status(world, job)->evaluations == evaluations)
        world_run(world, 0.01);
    assert_int_equal(errand_status(world, job)->workers, 2);
}

static void a_plan_left_on_auto_grows_with_the_pool(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, (struct errand){.iterations = 1000, .seconds = 8});
    world_run(world, 20);
    assert_int_equal(machine_measure(world->machine).workers_busy, 1);
    assert_true(machine_measure(world->machine).workers_wanted >= 4);
    join_workers(world, 3);
    world_run(world, 30);
    assert_int_equal(errand_status(world, job)->workers, 4);
}

static void a_faster_worker_gets_more_partitions(void **state)
{
    struct world *world = *state;
    struct mock_worker *slow = mock_join(world), *fast = mock_join(world);
    fast->speed = 3;
    const struct errand errand = {.iterations = 10, .partitions = 8, .seconds = 4};
    assert_done(world, errand_submit(world, errand));
    /* Four each in the first evaluation, and two against six from then on. */
    assert_int_equal(fast->computed - 4, 3 * (slow->computed - 4));
    assert_true(slow->computed > 4);
}

static void a_faster_worker_gets_a_longer_partition(void **state)
{
    struct world *world = *state;
    mock_join(world);
    mock_join(world)->speed = 3;
    const uint64_t job = errand_submit(world, (struct errand){.iterations = 6, .seconds = 8});
    assert_done(world, job);
    struct outcome outcome = errand_fetch(world, job, DOCUMENT_OUTCOME, 0);
    /* Equal parts would take 4 s, and perfect ones 2 s. */
    assert_true(outcome.timing.measured_seconds < 2.5);
    arena_release(&outcome.arena);
}

static void a_serial_job_leaves_the_other_workers_free(void **state)
{
    struct world *world = *state;
    join_workers(world, 3);
    for (int i = 0; i < 3; i++)
        errand_submit(world, (struct errand){.partitions = 1, .seconds = 0.3});
    world_run(world, 0.35);
    assert_int_equal(machine_measure(world->machine).jobs_done, 3);
}

static void a_long_evaluation_starts_on_its_whole_share(void **state)
{
    struct world *world = *state;
    join_workers(world, 4);
    errand_submit(world, (struct errand){.iterations = 100000, .partitions = 3, .seconds = 0.9});
    world_run(world, 0.1);
    assert_int_equal(
        assert_done(world, errand_submit(world, (struct errand){.seconds = 8})).workers, 2);
}

static void large_jobs_take_turns_in_the_brokers_memory(void **state)
{
    struct world *world = *state;
    world->options.prepared_bytes = 1 << 19;
    world_restart_broker(world);
    join_workers(world, 3);
    const struct errand large = {.partitions = 1, .seconds = 10, .ballast = 100000};
    errand_submit(world, large);
    const uint64_t second = errand_submit(world, large);
    assert_done(world, errand_submit(world, (struct errand){0}));
    assert_string_equal(errand_status(world, second)->waits_for, "room in the broker's memory");
    assert_done(world, second);
}

static void progress_follows_a_long_evaluation(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 1, .seconds = 100});
    world_run(world, 40);
    assert_true(fabs(errand_status(world, job)->progress - 0.4) < 0.05);
}

static void a_check_is_surveyed_at_the_accuracy_of_its_evaluations(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    errand_submit(world, (struct errand){.check = true, .partitions = 1, .seconds = 10});
    world_run(world, 1);
    const struct mock_job *held = &world->workers[0]->jobs[0];
    assert_true(fabs(held->evaluation.solver.rtol / 1e-8 - 1) < 1e-12);
    assert_true(held->problem.solver.rtol == held->evaluation.solver.rtol);
}

static void an_idle_broker_asks_not_to_be_woken(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    assert_done(world, errand_submit(world, (struct errand){0}));
    mock_kill(world->workers[0]);
    world_run(world, 10);
    assert_true(isinf(world->due));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        world_test(a_job_says_what_it_waits_for),
        world_test(a_short_job_runs_beside_long_evaluations),
        world_test(equal_jobs_advance_equally),
        world_test(many_jobs_do_not_give_their_owner_more_of_the_pool),
        world_test(a_stream_of_small_jobs_does_not_starve_a_long_one),
        world_test(a_worker_that_joins_is_used_from_the_next_evaluation),
        world_test(a_plan_left_on_auto_grows_with_the_pool),
        world_test(a_faster_worker_gets_more_partitions),
        world_test(a_faster_worker_gets_a_longer_partition),
        world_test(a_serial_job_leaves_the_other_workers_free),
        world_test(a_long_evaluation_starts_on_its_whole_share),
        world_test(large_jobs_take_turns_in_the_brokers_memory),
        world_test(progress_follows_a_long_evaluation),
        world_test(a_check_is_surveyed_at_the_accuracy_of_its_evaluations),
        world_test(an_idle_broker_asks_not_to_be_woken),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

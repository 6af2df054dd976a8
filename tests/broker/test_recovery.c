#include "tests/broker/fixture.h"

static size_t alive_workers(const struct world *world)
{
    size_t alive = 0;
    for (size_t i = 0; i < world->worker_count; i++)
        alive += world->workers[i]->alive;
    return alive;
}

static void only_the_lost_partitions_are_done_again(void **state)
{
    struct world *world = *state;
    join_workers(world, 3);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 6, .seconds = 60});
    world_run(world, 15);
    mock_kill(world->workers[1]);
    assert_int_equal(assert_done(world, job).recoveries, 2);
    assert_int_equal(world->workers[0]->computed + world->workers[2]->computed, 6);
}

static void a_frozen_worker_is_noticed_within_ten_seconds_and_may_come_back(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 2, .seconds = 40});
    world_run(world, 5.9);
    world->workers[1]->frozen_until = world->now + 12;
    world_run(world, 10);
    assert_int_equal(machine_measure(world->machine).workers_lost, 1);
    assert_done(world, job);
    assert_int_equal(machine_measure(world->machine).workers_present, 2);
}

static void a_draining_worker_finishes_its_round_and_is_dismissed(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    const uint64_t job =
        errand_submit(world, (struct errand){.iterations = 3, .partitions = 2, .seconds = 6});
    world_run(world, 0.5);
    world->workers[0]->draining = true;
    world_run(world, 2);
    assert_true(world->workers[0]->alive);
    world_run(world, 0.6);
    assert_false(world->workers[0]->alive);
    assert_int_equal(assert_done(world, job).recoveries, 0);
}

static void a_job_that_kills_its_workers_fails_and_leaves_the_pool(void **state)
{
    struct world *world = *state;
    join_workers(world, 12);
    const uint64_t job = errand_submit(world, (struct errand){.name = "poison", .partitions = 2});
    const struct job_status *status = errand_wait(world, job);
    assert_int_equal(status->state, JOB_FAILED);
    assert_contains(status->message, "died while they ran this job");
    /* Two workers in each of the first two tries, and one in each of the other three. */
    assert_int_equal(alive_workers(world), 12 - 7);
    assert_done(world, errand_submit(world, (struct errand){0}));
}

static void losing_many_workers_at_once_is_not_held_against_a_job(void **state)
{
    struct world *world = *state;
    join_workers(world, 12);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 12, .seconds = 240});
    world_run(world, 5);
    for (size_t i = 0; i < 12; i++)
        mock_kill(world->workers[i]);
    world_run(world, 10);
    assert_string_equal(errand_status(world, job)->waits_for, "a worker");
    join_workers(world, 12);
    assert_done(world, job);
}

static void scattered_losses_in_one_long_evaluation_are_not_either(void **state)
{
    struct world *world = *state;
    join_workers(world, 12);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 12, .seconds = 2400});
    for (size_t i = 0; i < 10; i++) {
        world_run(world, 15);
        join_workers(world, 1);
        mock_kill(world->workers[i]);
    }
    assert_int_equal(assert_done(world, job).recoveries, 10);
}

static void workers_that_cannot_reach_each_other_are_both_named(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    world->workers[1]->isolated = true;
    const uint64_t job =
        errand_submit(world, (struct errand){.iterations = 4, .partitions = 2, .seconds = 2});
    world_run(world, 1.5);
    assert_contains(errand_status(world, job)->message, "tcp://mock:1");
    assert_contains(errand_status(world, job)->message, "tcp://mock:2");
    assert_int_equal(assert_done(world, job).recoveries, 1);
}

static void a_worker_whose_address_changes_starts_afresh(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 2, .seconds = 10});
    world_run(world, 1);
    world->workers[1]->port = 99;
    assert_int_equal(assert_done(world, job).recoveries, 1);
    const struct client_request list = {.kind = REQUEST_WORKERS};
    assert_string_equal(world_ask(world, list)->workers[1].address, "tcp://mock:99");
}

static void a_solve_that_fails_gives_its_message(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    const struct job_status *status =
        errand_wait(world, errand_submit(world, (struct errand){.name = "overflow"}));
    assert_int_equal(status->state, JOB_FAILED);
    assert_int_equal(status->error, ERROR_SOLVE);
    assert_contains(status->message, "the solution overflows");
}

static void a_restart_goes_on_from_the_last_iteration(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    const struct errand errand = {.iterations = 8, .partitions = 1, .seconds = 1};
    const double objective = errand_wait(world, errand_submit(world, errand))->objective;
    const size_t undisturbed = world->workers[0]->computed;

    const uint64_t job = errand_submit(world, errand);
    while (errand_status(world, job)->iteration < 5)
        world_run(world, 0.1);
    world_restart_broker(world);
    assert_int_equal(errand_status(world, job)->iteration, 5);
    assert_true(errand_wait(world, job)->objective == objective);
    assert_in_range(world->workers[0]->computed, 2 * undisturbed, 2 * undisturbed + 1);
}

static void a_job_cancelled_straight_after_a_restart_keeps_its_best_point(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, (struct errand){.iterations = 50, .seconds = 1});
    while (errand_status(world, job)->iteration < 2)
        world_run(world, 0.1);
    mock_kill(world->workers[0]);
    world_restart_broker(world);
    world_ask(world, (struct client_request){.kind = REQUEST_CANCEL, .job = job});
    struct outcome outcome = errand_fetch(world, job, DOCUMENT_OUTCOME, 0);
    assert_int_equal(outcome.state, JOB_CANCELLED);
    assert_int_equal(outcome.results.history_count, 3);
    assert_counted_once(&outcome);
    arena_release(&outcome.arena);
}

static void a_broker_that_was_held_up_does_not_blame_its_workers(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 2, .seconds = 100});
    world_run(world, 1.5);
    world->now += 30;
    assert_int_equal(assert_done(world, job).recoveries, 0);
}

static void a_private_job_waits_for_its_pool_and_fails_without_one(void **state)
{
    struct world *world = *state;
    world->options.expected_workers = 2;
    world_restart_broker(world);
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 2, .seconds = 1});
    world_run(world, 3);
    join_workers(world, 1);
    assert_int_equal(assert_done(world, job).workers, 2);

    const uint64_t orphan = errand_submit(world, (struct errand){.seconds = 100});
    mock_kill(world->workers[0]);
    mock_kill(world->workers[1]);
    assert_contains(errand_wait(world, orphan)->message, "no worker process is left");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        world_test(only_the_lost_partitions_are_done_again),
        world_test(a_frozen_worker_is_noticed_within_ten_seconds_and_may_come_back),
        world_test(a_draining_worker_finishes_its_round_and_is_dismissed),
        world_test(a_job_that_kills_its_workers_fails_and_leaves_the_pool),
        world_test(losing_many_workers_at_once_is_not_held_against_a_job),
        world_test(scattered_losses_in_one_long_evaluation_are_not_either),
        world_test(workers_that_cannot_reach_each_other_are_both_named),
        world_test(a_worker_whose_address_changes_starts_afresh),
        world_test(a_solve_that_fails_gives_its_message),
        world_test(a_restart_goes_on_from_the_last_iteration),
        world_test(a_job_cancelled_straight_after_a_restart_keeps_its_best_point),
        world_test(a_broker_that_was_held_up_does_not_blame_its_workers),
        world_test(a_private_job_waits_for_its_pool_and_fails_without_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

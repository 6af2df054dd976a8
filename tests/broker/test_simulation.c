/* Seeded schedules of joins, losses, restarts, and late, lost or doubled messages. To play one
 * again, give its seed as PARADJ_SEED. */
#include "common/log.h"
#include "tests/broker/mock_client.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
#ifdef __SANITIZE_ADDRESS__
    SCHEDULES = 1000, /* the sanitizers make each several times slower */
#else
    SCHEDULES = 10000,
#endif
    MOST_JOBS = 3,
    MOST_PARTITIONS = 6,
    ITERATIONS = 2,
};

struct campaign {
    struct store *store;
    uint64_t seed;
    double undisturbed[MOST_PARTITIONS + 1]; /* the optimisation's final J */
    size_t done, cancelled, given_up, recoveries, restarts;
};

struct schedule_state {
    struct campaign *campaign;
    struct world *world;
    size_t job_count;
    uint64_t jobs[MOST_JOBS];
    struct errand errands[MOST_JOBS];
    bool cancelled[MOST_JOBS];
};

static size_t pick(struct world *world, size_t count)
{
    return (size_t)(world_random(world) * (double)count);
}

static void submit(struct schedule_state *state)
{
    struct world *world = state->world;
    const size_t i = state->job_count++;
    state->errands[i] = (struct errand){
        .iterations = pick(world, 3) == 0 ? ITERATIONS : 0,
        .partitions = 1 + pick(world, MOST_PARTITIONS),
        .seconds = 0.1 + 2 * world_random(world),
    };
    state->jobs[i] = errand_submit(world, state->errands[i]);
    assert_int_not_equal(state->jobs[i], 0);
}

static void disturb(struct schedule_state *state)
{
    struct world *world = state->world;
    struct mock_worker *worker = world->workers[pick(world, world->worker_count)];
    const size_t job = pick(world, state->job_count);
    const size_t roll = pick(world, 40);
    if (roll < 9) {
        mock_join(world)->speed = 0.5 + 2 * world_random(world);
    } else if (roll == 9) {
        worker->port += WORLD_WORKERS;
    } else if (roll < 19) {
        mock_kill(worker);
    } else if (roll < 24) {
        worker->frozen_until = world->now + 14 * world_random(world);
    } else if (roll < 27) {
        worker->draining = true;
    } else if (roll < 29) {
        worker->isolated = true;
    } else if (roll < 34) {
        world_restart_broker(world);
        state->campaign->restarts++;
    } else if (roll == 34) {
        world_ask(world, (struct client_request){.kind = REQUEST_CANCEL, .job = state->jobs[job]});
        state->cancelled[job] = true;
    } else if (state->job_count < MOST_JOBS) {
        submit(state);
    }
}

static void judge(struct schedule_state *state, size_t i)
{
    struct campaign *campaign = state->campaign;
    const struct errand *errand = &state->errands[i];
    errand_wait(state->world, state->jobs[i]);
    struct outcome outcome = errand_fetch(state->world, state->jobs[i], DOCUMENT_OUTCOME, 0);
    const struct results *results = &outcome.results;
    if (results->history_count > 0)
        assert_counted_once(&outcome);
    if (outcome.state == JOB_DONE) {
        campaign->done++;
        assert_int_equal(outcome.solver.partitions, errand->partitions);
        assert_int_equal(results->history_count, errand->iterations + 1);
        assert_true(errand->iterations == 0 || results->history[ITERATIONS].objective ==
                                                   campaign->undisturbed[errand->partitions]);
    } else if (outcome.state == JOB_CANCELLED) {
        campaign->cancelled++;
        assert_true(state->cancelled[i]);
    } else {
        campaign->given_up++;
        assert_non_null(strstr(outcome.error, "workers in a row died"));
    }
    campaign->recoveries += outcome.effort.recoveries;
    arena_release(&outcome.arena);
}

static void clear_store(struct store *store, const uint64_t *jobs, size_t count)
{
    struct error err;
    store_begin(store, SURVIVES_CRASH);
    for (size_t i = 0; i < count; i++)
        store_remove(store, jobs[i]);
    assert_true(store_end(store, &err));
}

static void play(struct campaign *campaign)
{
    struct world *world = world_new(campaign->store, campaign->seed);
    struct schedule_state state = {.campaign = campaign, .world = world};
    for (size_t count = 1 + pick(world, 4); count > 0; count--)
        mock_join(world);
    world->loss = pick(world, 2) ? 0.2 * world_random(world) : 0;
    world->doubling = pick(world, 2) ? 0.3 * world_random(world) : 0;
    world->lateness = pick(world, 2) ? 0.4 * world_random(world) : 0;
    submit(&state);
    for (size_t events = 1 + pick(world, 8); events > 0; events--) {
        world_run(world, pick(world, 4) == 0 ? 0.01 * world_random(world) : world_random(world));
        disturb(&state);
    }
    /* The network stays as bad as it was, but one worker can now be relied on. */
    mock_join(world);
    for (size_t i = 0; i < state.job_count; i++)
        judge(&state, i);

    /* However often a submission arrived, it made one job. */
    const struct client_request list = {.kind = REQUEST_JOBS};
    assert_int_equal(world_ask(world, list)->job_count, state.job_count);
    assert_int_equal(machine_measure(world->machine).messages_refused, 0);
    world_destroy(world);
    clear_store(campaign->store, state.jobs, state.job_count);
}

static double run_undisturbed(struct store *store, size_t partitions)
{
    struct world *world = world_new(store, 0);
    mock_join(world);
    const uint64_t job =
        errand_submit(world, (struct errand){.iterations = ITERATIONS, .partitions = partitions});
    const double objective = errand_wait(world, job)->objective;
    world_destroy(world);
    clear_store(store, &job, 1);
    return objective;
}

static void every_job_ends_and_each_partition_counts_once(void **state)
{
    struct campaign *campaign = *state;
    for (size_t partitions = 1; partitions <= MOST_PARTITIONS; partitions++)
        campaign->undisturbed[partitions] = run_undisturbed(campaign->store, partitions);
    const char *only = getenv("PARADJ_SEED");
    if (only) {
        campaign->seed = strtoull(only, NULL, 10);
        play(campaign);
        return;
    }
    for (campaign->seed = 1; campaign->seed <= SCHEDULES; campaign->seed++)
        play(campaign);
    print_message("%zu done, %zu cancelled, %zu given up; %zu partitions moved, %zu restarts\n",
                  campaign->done, campaign->cancelled, campaign->given_up, campaign->recoveries,
                  campaign->restarts);
    assert_true(campaign->given_up < campaign->done / 100);
    assert_true(campaign->recoveries > SCHEDULES / 4 && campaign->restarts > SCHEDULES / 4);
}

int main(void)
{
    log_start("broker", LOG_LEVEL_ERROR);
    struct error err;
    struct campaign campaign = {.store = store_open(NULL, &err)};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(every_job_ends_and_each_partition_counts_once, &campaign),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    if (failed)
        print_error("The last seed was %" PRIu64 ".\n", campaign.seed);
    store_close(campaign.store);
    return failed;
}

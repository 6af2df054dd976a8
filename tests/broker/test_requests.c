#include "tests/broker/fixture.h"

#include <malloc.h>
#include <stdlib.h>

static const struct client_reply *ask(struct world *world, enum request_kind kind, uint64_t job)
{
    return world_ask(world, (struct client_request){.kind = kind, .job = job});
}

static struct client_request chunk_of(struct bytes frame, size_t offset)
{
    return (struct client_request){
        .kind = REQUEST_SUBMIT,
        .token = {7},
        .chunk = document_chunk_at(frame, offset),
    };
}

static void a_large_submission_survives_repeats_and_a_restart(void **state)
{
    struct world *world = *state;
    const struct bytes frame = errand_pack((struct errand){.ballast = 300000});
    assert_in_range(frame.size, 2 * CLIENT_CHUNK_SIZE + 1, 3 * CLIENT_CHUNK_SIZE);
    const size_t second = CLIENT_CHUNK_SIZE, third = 2 * second;
    assert_int_equal(world_ask(world, chunk_of(frame, second))->chunk.offset, 0);
    assert_int_equal(world_ask(world, chunk_of(frame, 0))->chunk.offset, second);
    assert_int_equal(world_ask(world, chunk_of(frame, 0))->chunk.offset, second);
    assert_int_equal(ask(world, REQUEST_JOBS, 0)->job_count, 0);
    world_restart_broker(world);
    assert_int_equal(world_ask(world, chunk_of(frame, second))->chunk.offset, third);
    const uint64_t job = world_ask(world, chunk_of(frame, third))->jobs[0].id;
    assert_int_equal(world_ask(world, chunk_of(frame, 0))->jobs[0].id, job);
    assert_int_equal(ask(world, REQUEST_JOBS, 0)->job_count, 1);

    const struct client_reply *reply = world_ask(
        world, (struct client_request){.kind = REQUEST_FETCH, .job = job, .chunk.offset = third});
    assert_int_equal(reply->chunk.count, frame.size - third);
    assert_memory_equal(reply->chunk.bytes, frame.data + third, frame.size - third);
    world_restart_broker(world);
    join_workers(world, 1);
    assert_done(world, job);
    free(frame.data);
}

static void an_abandoned_upload_is_cleared_away(void **state)
{
    struct world *world = *state;
    const struct bytes frame = errand_pack((struct errand){.ballast = 200000});
    world_ask(world, chunk_of(frame, 0));
    world_run(world, 700);
    errand_submit(world, (struct errand){0});
    assert_int_equal(world_ask(world, chunk_of(frame, CLIENT_CHUNK_SIZE))->chunk.offset, 0);
    free(frame.data);
}

static void a_problem_that_makes_no_sense_is_refused(void **state)
{
    struct world *world = *state;
    struct bytes frame = errand_pack((struct errand){0});
    frame.size /= 2;
    const uint64_t job = world_ask(world, chunk_of(frame, 0))->jobs[0].id;
    assert_int_equal(errand_wait(world, job)->error, ERROR_INPUT);
    ask(world, REQUEST_REMOVE, job);
    frame.size = (size_t)1 << 40;
    struct client_request huge = chunk_of(frame, 0);
    huge.chunk.count = 10;
    assert_contains(world_ask(world, huge)->message, "less than 1024 MiB");
    assert_int_equal(ask(world, REQUEST_JOBS, 0)->job_count, 0);
    free(frame.data);
}

static void people_see_and_change_only_their_own_jobs(void **state)
{
    struct world *world = *state;
    world->role = ROLE_USER;
    world->user = "one";
    const uint64_t first = errand_submit(world, (struct errand){.seconds = 100});
    join_workers(world, 1);
    assert_int_equal(ask(world, REQUEST_WORKERS, 0)->workers[0].job, first);

    world->user = "two";
    assert_contains(ask(world, REQUEST_STATUS, JOB_LAST)->message, "you have no job");
    for (enum request_kind kind = REQUEST_STATUS; kind <= REQUEST_REMOVE; kind++)
        assert_string_equal(ask(world, kind, first)->message, "there is no job 1");
    assert_int_equal(ask(world, REQUEST_JOBS, 0)->job_count, 0);
    assert_int_equal(ask(world, REQUEST_WORKERS, 0)->workers[0].job, 0);
    errand_submit(world, (struct errand){0});

    world->role = ROLE_OPERATOR;
    world->user = "client";
    assert_int_equal(ask(world, REQUEST_JOBS, 0)->job_count, 2);
    assert_int_equal(ask(world, REQUEST_CANCEL, first)->jobs[0].state, JOB_CANCELLED);
}

static void a_key_serves_only_its_own_role(void **state)
{
    struct world *world = *state;
    world->role = ROLE_WORKER;
    assert_int_equal(ask(world, REQUEST_JOBS, 0)->error, ERROR_UNREACHABLE);
    assert_int_equal(ask(world, REQUEST_PING, 0)->error, ERROR_NONE);
    world->role = ROLE_NONE;
    assert_int_equal(errand_submit(world, (struct errand){0}), 0);
    assert_contains(world->reply.message, "revoked");

    Pb__Presence presence = PB__PRESENCE__INIT;
    presence.address = "tcp://mock:1";
    Pb__ToBroker greeting = PB__TO_BROKER__INIT;
    greeting.worker = 1;
    greeting.body_case = PB__TO_BROKER__BODY_PRESENCE;
    greeting.presence = &presence;
    struct bytes frame;
    struct error err;
    assert_true(frame_pack(CHANNEL_TO_BROKER, &greeting.base, &frame, &err));
    const struct route route = {1, {WORLD_CLIENT}};
    const enum role roles[] = {ROLE_NONE, ROLE_USER, ROLE_OPERATOR, ROLE_WORKER};
    for (size_t i = 0; i < 4; i++) {
        machine_receive(world->machine, &(struct caller){&route, roles[i], ""}, frame, world->now);
        assert_int_equal(machine_measure(world->machine).workers_present, roles[i] == ROLE_WORKER);
    }
    free(frame.data);
}

static void a_full_queue_refuses_only_its_owner(void **state)
{
    struct world *world = *state;
    world->options.queue_limit = 2;
    world_restart_broker(world);
    const uint64_t job = errand_submit(world, (struct errand){0});
    errand_submit(world, (struct errand){0});
    assert_int_equal(errand_submit(world, (struct errand){0}), 0);
    assert_contains(world->reply.message, "the queue is full");
    ask(world, REQUEST_CANCEL, job);
    assert_int_not_equal(errand_submit(world, (struct errand){0}), 0);
    world->user = "other";
    assert_int_not_equal(errand_submit(world, (struct errand){0}), 0);
}

static void the_oldest_iterations_give_way_to_the_limit(void **state)
{
    struct world *world = *state;
    world->options.iteration_bytes = 3000;
    world_restart_broker(world);
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, (struct errand){.iterations = 10, .partitions = 2});
    assert_done(world, job);
    for (size_t iteration = 8; iteration <= 10; iteration++) {
        struct outcome iterate = errand_fetch(world, job, DOCUMENT_ITERATE, iteration);
        assert_int_equal(iterate.results.history_count, iteration + 1);
        assert_counted_once(&iterate);
        arena_release(&iterate.arena);
    }
    struct client_request fetch = {.kind = REQUEST_FETCH, .job = job, .document = DOCUMENT_ITERATE};
    assert_contains(world_ask(world, fetch)->message, "iteration 0 of job 1 is no longer kept");
    fetch.iteration = 11;
    assert_contains(world_ask(world, fetch)->message, "its latest is 10");
}

static void a_status_request_is_held_until_the_job_changes(void **state)
{
    struct world *world = *state;
    join_workers(world, 1);
    const uint64_t job = errand_submit(world, (struct errand){.partitions = 1, .seconds = 0.2});
    const double start = world->now;
    const struct client_reply *reply =
        world_ask(world, (struct client_request){.kind = REQUEST_STATUS,
                                                 .job = job,
                                                 .revision = errand_status(world, job)->revision});
    assert_int_equal(reply->jobs[0].state, JOB_DONE);
    assert_true(world->now - start < 0.21);
}

static void only_an_ended_job_is_removed_and_its_id_is_not_used_again(void **state)
{
    struct world *world = *state;
    const uint64_t job = errand_submit(world, (struct errand){0});
    assert_contains(ask(world, REQUEST_REMOVE, job)->message, "cancel it first");
    ask(world, REQUEST_CANCEL, job);
    assert_int_equal(ask(world, REQUEST_REMOVE, job)->error, ERROR_NONE);
    assert_int_equal(ask(world, REQUEST_STATUS, job)->error, ERROR_INPUT);
    assert_true(errand_submit(world, (struct errand){0}) > job);
}

static void a_long_list_of_jobs_comes_in_pages(void **state)
{
    struct world *world = *state;
    for (int i = 0; i < 250; i++)
        errand_submit(world, (struct errand){.name = "'); DROP TABLE jobs; --"});
    const struct client_reply *page = ask(world, REQUEST_JOBS, 0);
    const size_t count = page->job_count;
    assert_true(page->more);
    page = ask(world, REQUEST_JOBS, page->jobs[count - 1].id);
    assert_false(page->more);
    assert_int_equal(count + page->job_count, 250);
    assert_string_equal(page->jobs[0].name, "'); DROP TABLE jobs; --");
}

static size_t heap_after_jobs(struct world *world, int count)
{
    for (int i = 0; i < count; i++) {
        const uint64_t job = errand_submit(world, (struct errand){.partitions = 2});
        assert_done(world, job);
        ask(world, REQUEST_REMOVE, job);
    }
    return mallinfo2().uordblks;
}

static void a_job_leaves_nothing_behind_in_memory(void **state)
{
    struct world *world = *state;
    join_workers(world, 2);
    const size_t before = heap_after_jobs(world, 200);
    if (before == 0)
        skip(); /* a sanitizer's allocator keeps no such count */
    /* The smallest block for each job would be 32,000 bytes. */
    assert_in_range(heap_after_jobs(world, 1000), 0, before + 16000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        world_test(a_large_submission_survives_repeats_and_a_restart),
        world_test(an_abandoned_upload_is_cleared_away),
        world_test(a_problem_that_makes_no_sense_is_refused),
        world_test(people_see_and_change_only_their_own_jobs),
        world_test(a_key_serves_only_its_own_role),
        world_test(a_full_queue_refuses_only_its_owner),
        world_test(the_oldest_iterations_give_way_to_the_limit),
        world_test(a_status_request_is_held_until_the_job_changes),
        world_test(only_an_ended_job_is_removed_and_its_id_is_not_used_again),
        world_test(a_job_leaves_nothing_behind_in_memory),
        world_test(a_long_list_of_jobs_comes_in_pages),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

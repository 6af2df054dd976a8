#include "tests/broker/fixture.h"

#include "common/log.h"

#include <string.h>

int world_setup(void **state)
{
    log_start("broker", LOG_LEVEL_ERROR);
    struct error err;
    *state = world_new(store_open(NULL, &err), 1);
    return 0;
}

int world_teardown(void **state)
{
    struct world *world = *state;
    struct store *store = world->options.store;
    world_destroy(world);
    store_close(store);
    return 0;
}

void join_workers(struct world *world, size_t count)
{
    for (size_t i = 0; i < count; i++)
        mock_join(world);
    world_run(world, 0.01);
}

struct effort assert_done(struct world *world, uint64_t job)
{
    const struct job_status *status = errand_wait(world, job);
    if (status->state != JOB_DONE)
        fail_msg("%s", status->message);
    struct outcome outcome = errand_fetch(world, job, DOCUMENT_OUTCOME, 0);
    assert_counted_once(&outcome);
    arena_release(&outcome.arena);
    return outcome.effort;
}

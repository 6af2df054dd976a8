/* A fresh world with a sound network for each test. */
#pragma once

#include "tests/broker/mock_client.h"

int world_setup(void **state);
int world_teardown(void **state);

#define world_test(test) cmocka_unit_test_setup_teardown(test, world_setup, world_teardown)

/* Adds workers, and waits until the broker knows them. */
void join_workers(struct world *world, size_t count);

/* Waits for the job, which must be done and right. Returns what the work took. */
struct effort assert_done(struct world *world, uint64_t job);

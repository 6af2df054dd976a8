/* Real worker processes with the toy engine, on loopback TCP, and the test as their broker. */
#pragma once

#include "common/clock.h"
#include "common/evaluation.h"
#include "proto/gate.h"
#include "proto/socket.h"
#include "proto/worker.pb-c.h"
#include "tests/testing.h"
#include "tests/worker/toy_engine.h"

#include <unistd.h>

enum {
    RIG_WORKERS = 3,
    RIG_PATIENCE_SECONDS = 60,
};

struct rig_worker {
    pid_t pid; /* 0 once it has been waited for */
    uint64_t id;
    struct route route;
    const Pb__Presence *presence; /* the latest */
};

struct rig {
    struct arena arena;     /* holds every message */
    struct problem problem; /* a plugin's */
    struct access access;
    void *context, *socket;
    struct gate *gate;
    struct rig_worker workers[RIG_WORKERS];

    /* What the next order says. */
    uint64_t session, job, round, epoch;
    size_t partitions;
    uint32_t owner[TOY_PARTITIONS];
    uint64_t since[TOY_PARTITIONS];

    /* The latest answers, and how many there were. */
    const Pb__Report *reports[TOY_PARTITIONS];
    const Pb__Findings *findings;
    const Pb__Failure *failure;
    const Pb__Missing *missing;
    size_t report_count;
};

/* Starts the workers, and has each load job 1. */
int rig_set_up(void **state);
int rig_tear_down(void **state);
#define rig_test(test) cmocka_unit_test_setup_teardown(test, rig_set_up, rig_tear_down)

/* Takes in the workers' messages for a moment. */
void rig_listen(struct rig *rig);

#define rig_await(rig, condition)                                                                  \
    for (const double began = clock_monotonic(); !(condition); rig_listen(rig))                    \
    assert_true(clock_monotonic() < began + RIG_PATIENCE_SECONDS)

/* Waits until the worker has obeyed all orders so far, and its answers to them have come. */
void rig_sync(struct rig *rig, size_t worker);

/* Sends an order whose body is this message. */
void rig_send(struct rig *rig, size_t worker, ProtobufCMessage *body);
void rig_load(struct rig *rig, size_t worker);
Pb__Assign *rig_assignment(struct rig *rig);

/* Plans the next round. Each character of `owners` is the worker of one partition. */
void rig_plan(struct rig *rig, const char *owners);

/* Plans the next epoch, with all of one worker's partitions on another. */
void rig_move(struct rig *rig, uint32_t from, uint32_t to);

/* Sends the plan to the workers that these characters name. */
void rig_assign(struct rig *rig, const char *workers);

/* Waits for each partition's report under the current plan, and checks its number. */
void rig_expect_answers(struct rig *rig);

/* Waits for a worker to end, and returns its wait status. */
int rig_reap(struct rig *rig, size_t worker);

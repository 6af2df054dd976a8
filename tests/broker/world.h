/* The broker's machine among mock workers, on a made-up clock and a network that can misbehave. */
#pragma once

#include "broker/machine.h"
#include "proto/worker.pb-c.h"
#include "tests/testing.h"

enum {
    WORLD_WORKERS = 64, /* ever; the client's route comes after theirs */
    WORLD_CLIENT = WORLD_WORKERS,
    WORLD_LETTERS = 4096,
    MOCK_JOBS = 24,
    MOCK_PARTITIONS = 16,
};

struct mock_partition {
    uint64_t since; /* 0 unless it is held here */
    double ready;
    bool done;
};

struct mock_job {
    uint64_t id; /* 0 for a free place */
    size_t received;
    struct bytes frame; /* until it is complete */
    struct problem problem;
    uint64_t round, epoch;
    bool stopped;
    struct arena arena; /* the round's */
    struct evaluation evaluation;
    size_t partitions;
    uint64_t holders[MOCK_PARTITIONS];
    struct mock_partition parts[MOCK_PARTITIONS];
};

/* Keeps to proto/worker.proto. A partition takes as many seconds as it spans, over `speed`. */
struct mock_worker {
    uint64_t id, session;
    unsigned port;
    bool alive, draining, isolated;
    double speed, frozen_until, next_presence;
    uint64_t memory;
    char *plugin;
    size_t computed; /* partitions */
    struct mock_job jobs[MOCK_JOBS];
};

struct letter {
    double time;
    size_t peer;
    bool to_broker;
    struct bytes frame;
};

struct world {
    double now;
    uint64_t random;
    double loss, doubling, lateness; /* the chance of each, for every message */

    struct machine_options options;
    struct machine *machine;
    double due;

    size_t worker_count;
    struct mock_worker *workers[WORLD_WORKERS];
    size_t letter_count;
    struct letter letters[WORLD_LETTERS];

    enum role role; /* of the client */
    const char *user;
    uint64_t requests;
    struct arena reply_arena;
    struct client_reply reply; /* the latest that the client got */
};

/* The store is borrowed. */
struct world *world_new(struct store *store, uint64_t seed);
void world_destroy(struct world *world);

/* As after kill -9: the store and the letters under way are all that is left. */
void world_restart_broker(struct world *world);

/* From 0 to 1. */
double world_random(struct world *world);

/* Takes over frame.data. */
void world_post(struct world *world, size_t peer, bool to_broker, struct bytes frame);
void world_run(struct world *world, double seconds);

/* Sends the request, and again every so often, until it is answered. */
const struct client_reply *world_ask(struct world *world, struct client_request request);

struct mock_worker *mock_join(struct world *world);
void mock_kill(struct mock_worker *worker);
void mock_receive(struct world *world, struct mock_worker *worker, struct bytes frame);

/* Does what is due, and returns when there is more. */
double mock_advance(struct world *world, struct mock_worker *worker);

/* A partition's share of J. Those of different partitions differ, and their sum depends on its
 * order. */
double mock_share(const double *controls, size_t partition, double *gradient);

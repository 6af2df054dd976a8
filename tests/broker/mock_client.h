/* A client's errands in the simulated world. */
#pragma once

#include "tests/broker/world.h"

/* A job on the mock workers' objective. */
struct errand {
    char *name;        /* "poison" kills its workers, and "overflow" cannot be solved */
    size_t iterations; /* 0 for the task `gradient` */
    bool check;        /* makes the task `check` */
    size_t partitions; /* 0 for `auto` */
    double seconds;    /* of one evaluation on one worker */
    char *plugin;
    size_t memory;
    size_t ballast; /* random numbers that make the problem larger */
};

/* The caller frees the data. */
struct bytes errand_pack(struct errand errand);

/* The job's id, or 0 with the refusal in world->reply. */
uint64_t errand_submit(struct world *world, struct errand errand);

/* Valid until the next request. */
const struct job_status *errand_status(struct world *world, uint64_t job);
const struct job_status *errand_wait(struct world *world, uint64_t job);

/* The outcome, or with DOCUMENT_ITERATE one iteration. The caller releases its arena. */
struct outcome errand_fetch(struct world *world, uint64_t job, enum document document,
                            uint64_t iteration);

/* That J and the gradient are, to the bit, every partition's share once and in order. */
void assert_counted_once(const struct outcome *outcome);

/* The sum of an evaluation's shares. They are added in the order of their partitions, however they
 * arrive, so that the bits do not depend on who computed what. */
#pragma once

#include "broker/planner/planner.h"
#include "common/outcome.h"
#include "proto/worker.pb-c.h"

/* One partition's report. */
struct entry {
    bool arrived;
    struct arena arena; /* holds the share until its turn */
    struct share share;
    uint32_t worker; /* the reporter, by the caller's numbering */
    size_t span_count;
    struct span *spans;
};

struct tally {
    struct arena arena;
    const struct problem *problem;
    size_t partitions, added;
    struct entry *entries;
    struct partition_cost *costs;

    struct share total; /* has a gradient and output if they were wanted */
    double cpu_seconds, path_seconds;
    struct bytes_moved states, checkpoints;
};

/* Borrows the problem. Fails only for lack of memory; release it either way. */
bool tally_begin(struct tally *tally, const struct problem *problem,
                 const struct evaluation *evaluation);
void tally_release(struct tally *tally);

/* Takes the report of a partition that has none yet. */
bool tally_add(struct tally *tally, const Pb__Report *report, uint32_t worker, struct error *err);

static inline bool tally_has(const struct tally *tally, size_t partition)
{
    return tally->entries[partition].arrived;
}

static inline bool tally_is_complete(const struct tally *tally)
{
    return tally->added == tally->partitions;
}

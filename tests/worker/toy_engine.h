/* An engine whose partitions pass vectors round a ring, and can be held at any stage.
 *
 * Stage 0 of partition p sets x = p + 1. Each later stage takes the number y of the partition
 * before, and sets x = (3x + y) mod a prime. Every stage but the last posts x onwards. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>
#include <sys/types.h>

enum {
    TOY_PARTITIONS = 8,
    TOY_NEVER = -1,
};

enum toy_mishap {
    TOY_NO_MISHAP,
    TOY_FAILS,
    TOY_SEGFAULTS,
    TOY_EXITS,
};

/* In memory that the test shares with its workers. */
struct toy {
    size_t stages, width;
    double stage_seconds;             /* of CPU time; stage 0 is setup */
    enum toy_mishap mishap;           /* in the last stage of partition 0 */
    atomic_int hold[TOY_PARTITIONS];  /* the stage that may not start, or TOY_NEVER */
    atomic_int held[TOY_PARTITIONS];  /* the process that is waiting at it, or 0 */
    atomic_int begun[TOY_PARTITIONS]; /* how often it was adopted */
    atomic_int engines, engines_built;
};

extern struct toy *toy;

/* Partition p's last x. */
double toy_answer(size_t partitions, size_t p);

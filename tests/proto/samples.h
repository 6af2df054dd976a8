/* Seeded random data for the wire's tests and for the fuzzer's seeds. */
#pragma once

#include "common/evaluation.h"

size_t sample_below(uint64_t *seed, size_t bound);

/* A valid problem. Over a few dozen seeds, every field of the format is used. */
void sample_problem(uint64_t seed, struct problem *problem);

/* These go in the problem's arena. */
struct evaluation sample_evaluation(uint64_t seed, struct problem *problem);
struct share sample_share(uint64_t seed, struct problem *problem);

/* A problem as one frame, which the client sends, the broker stores and a worker loads. */
#pragma once

#include "common/problem.h"
#include "proto/frame.h"

/* The caller frees frame->data. */
bool problem_pack(const struct problem *problem, struct bytes *frame, struct error *err);

/* Checks every array's length, and then calls problem_validate. On success the caller releases
 * problem->arena; on failure there is nothing to release. */
bool problem_unpack(struct bytes frame, struct problem *problem, struct error *err);

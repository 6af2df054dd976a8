/* What the broker keeps of a job and a client fetches, each as one frame. For the problem, see
 * proto/problem_codec.h. The caller frees a packed frame's data. */
#pragma once

#include "common/outcome.h"
#include "proto/frame.h"

/* Serves for an iterate too. The problem may be NULL if the outcome has no results. */
bool outcome_pack(const struct problem *problem, const struct outcome *outcome, struct bytes *frame,
                  struct error *err);

/* Checks every length and index against the problem. On success the caller releases outcome->arena;
 * on failure there is nothing to release. */
bool outcome_unpack(struct bytes frame, const struct problem *problem, struct outcome *outcome,
                    struct error *err);

bool survey_pack(const struct survey *survey, struct bytes *frame, struct error *err);
bool survey_unpack(struct bytes frame, struct survey *survey, struct error *err);

/* The direct equation on one slot. Each solve leaves its last state in the context's march. */
#pragma once

#include "worker/algorithms/slot.h"

/* Of the other part's norm; leaves room for the two to cancel somewhat. */
#define DIRECT_FLOOR_SHARE 0.25

/* The flow of one part. Errors in the homogeneous one are measured against the whole solution, of
 * which the other has this norm. */
struct flow direct_flow(struct context *context, enum part part, double other_norm);

/* Only moves the state. A start that is NULL is zero. */
bool direct_leap(struct context *context, const struct slot *slot, const struct flow *flow,
                 const double *start, struct error *err);

/* Whether the slot holds anything for the objective, the output or the adjoint. */
bool direct_is_wanted(const struct context *context, const struct slot *slot);

/* Moves the state, and adds to the slot what those need of it. */
bool direct_record(struct context *context, struct slot *slot, const struct flow *flow,
                   enum part part, const double *start, struct error *err);

/* Moves the state, and stores all of it. `is_smooth` is as in a march_request. */
bool direct_store(struct context *context, struct slot *slot, const struct flow *flow,
                  enum part part, const double *start, bool is_smooth, struct error *err);

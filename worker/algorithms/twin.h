/* A twin's solution, which is the target of one term. */
#pragma once

#include "worker/algorithms/scenario.h"

enum {
    TWIN_MARKS = 32
};

/* The twin's state at an edge always comes from walking every slot before it, one solve for each,
 * so it has the same bits on every worker. Some states are kept to start later walks from. */
struct twin {
    struct scenario scenario;
    struct block marks; /* at evenly spaced edges, from the first */
    size_t mark_count;
    double *latest;
    size_t latest_edge;
};

void twin_alloc(struct twin *twin, size_t size, struct arena *arena);

/* Forgets the states, for a new plan. */
void twin_reset(struct twin *twin);

/* The state at one of the `slots + 1` edges, valid until the next call, or NULL. */
const double *twin_state(struct twin *twin, struct march *march, const struct solver *plan,
                         const double *edges, size_t slots, size_t edge, struct error *err);

/* The order in which an evaluation crosses its windows. */
#pragma once

#include "common/arena.h"
#include "common/error.h"

#include <stdint.h>

struct pass {
    uint32_t window;
    bool records;   /* solves for the objective, and the adjoint; else it only moves the state */
    bool continues; /* starts where the pass before ended; else from its window's checkpoint */
    bool keeps;     /* makes its start a checkpoint, until the pass that records its window */
};

struct timetable {
    size_t count;
    struct pass *passes;
};

/* Without an adjoint the windows come in order. With one they are recorded last to first, by
 * Griewank's binomial schedule, which has the fewest other passes that so many checkpoints allow.
 * The initial state needs none. */
bool schedule_passes(size_t windows, size_t checkpoints, bool has_adjoint,
                     struct timetable *timetable, struct arena *arena, struct error *err);

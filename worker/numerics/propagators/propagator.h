/* Solves x' = L x + s for a constant L and a polynomial s, in as many steps as its method needs. */
#pragma once

#include "common/problem.h"
#include "worker/numerics/propagators/krylov.h"
#include "worker/numerics/propagators/polynomial.h"

struct propagator {
    enum propagator_kind kind;
    struct polynomial polynomial;
    struct krylov krylov;
    double *saved; /* the state at the start of a recorded interval of several steps */
    struct leja *leja;
    double limit;   /* on the next step, from those before it */
    double opening; /* on the first step of the next interval, which may begin with a transient */
    size_t streak;  /* steps since one was too long */
};

void propagator_alloc(struct propagator *propagator, size_t size, struct arena *arena);
void propagator_release(struct propagator *propagator);

/* Chooses the method, and forgets all earlier steps, so that they cannot change the next bits. */
void propagator_reset(struct propagator *propagator, enum propagator_kind kind);

/* Crosses the interval, from a state of this generator_norm. STEP_TOO_LONG leaves the state as it
 * was, but the recorder's window spoiled: begin it again, and the steps will be shorter. */
enum step_result propagator_advance(struct propagator *propagator, struct generator *generator,
                                    const struct step *interval, double norm, struct error *err);

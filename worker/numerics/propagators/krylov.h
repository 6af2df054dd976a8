/* The `krylov` and `shift-invert` propagators: the equation projected on a Krylov space of L, or of
 * (I - shift L)⁻¹. */
#pragma once

#include "worker/numerics/propagators/ladder.h"
#include "worker/numerics/propagators/reduction.h"

struct krylov {
    struct arnoldi arnoldi;
    struct ladder ladder;
    struct rungs rungs[2];
    struct reduction reduction;
    double *work;
    double fullness; /* the part of the largest space that the last step used */
};

void krylov_alloc(struct krylov *krylov, size_t size, struct arena *arena);
void krylov_release(struct krylov *krylov);

/* May end early, and then lowers step->to. A step that is too long has recorded nothing. */
enum step_result krylov_step(struct krylov *krylov, struct generator *generator, bool inverts,
                             struct step *step, struct error *err);

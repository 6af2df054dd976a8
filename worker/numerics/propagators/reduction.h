/* H: a step's length times L, projected on a Krylov space. */
#pragma once

#include "worker/numerics/propagators/arnoldi.h"
#include "worker/numerics/step.h"

struct reduction {
    struct block h;
    double error; /* that using H makes in exp(H) e₁, beyond the step's rounding */
    double room[3][DENSE_LARGEST * DENSE_LARGEST];
};

/* The space is that of L if `shift` is 0, and else of (I - shift L)⁻¹. The solution matters from
 * `resolution` after the step's start. Returns false if rounding leaves no useful H. */
bool reduction_find(struct reduction *reduction, struct arnoldi *arnoldi, const struct step *step,
                    double shift, double resolution);

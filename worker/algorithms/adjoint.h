/* The adjoint equation on one slot, from its end back to its start:
 *     -Mᵀ λ' = (∂R/∂q)ᵀ λ + ∂(running cost)/∂q,    and Mᵀ λ jumps by ∂J/∂q at each reading.
 * It is never stored. */
#pragma once

#include "worker/algorithms/slot.h"

/* Solves for one part, and leaves its last state in the context's march. A start that is NULL is
 * zero. `other_norm` is as in direct_flow. The gradient goes to the share, unless that is NULL. */
bool adjoint_solve(struct context *context, struct slot *slot, enum part part, const double *start,
                   double other_norm, struct share *share, struct error *err);

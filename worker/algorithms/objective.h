/* A slot's share of the objective and of the output. */
#pragma once

#include "worker/algorithms/slot.h"

/* Adds to the share once the direct solve is complete, and turns the terms' readings into the
 * residuals that the adjoint needs. */
bool objective_add(struct context *context, struct slot *slot, struct share *share,
                   struct error *err);

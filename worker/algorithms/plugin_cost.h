/* A plugin's own objective, over a stored trajectory. */
#pragma once

#include "worker/algorithms/slot.h"

/* Adds one term's value on the slot to the share, and its own dependence on the parameters. */
bool plugin_cost_add(struct context *context, const struct slot *slot, size_t term,
                     struct share *share, struct error *err);

/* λ += weight ∂(terminal cost)/∂q, in the last slot. */
bool plugin_cost_jump(struct context *context, const struct slot *slot, double weight,
                      double *lambda, struct error *err);

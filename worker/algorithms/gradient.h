/* Turns the adjoint λ = ∂J/∂F(t) into each control's gradient, as it goes by:
 *     shape: ∫ λ signal,    signal: ∫ hat shapeᵀ λ,    parameter: ∫ λᵀ ∂R/∂p,    initial: Mᵀ λ(0).
 */
#pragma once

#include "worker/algorithms/slot.h"

/* What the adjoint's march must record for them; nothing if the only control is the initial state.
 */
struct march_request gradient_request(struct context *context);

/* Prepares the request's taps for a window that begins at t. */
void gradient_aim(struct context *context, double t);

/* Adds the march's last window. */
bool gradient_add_window(struct context *context, const struct slot *slot, struct share *share,
                         struct error *err);

/* After a solve that has reached the start of the horizon. */
void gradient_add_start(struct context *context, struct share *share);

/* Adds a multiple of a derivative by all the model's parameters. */
void gradient_add_parameters(const struct context *context, double factor, const double *slope,
                             struct share *share);

/* Turns a signal's expressions into polynomials, which the solvers integrate exactly. */
#pragma once

#include "client/input/formulas/landmarks.h"
#include "common/curve.h"

/* The error is about 1e-13 of the signal's size, or the expression's own rounding noise if that is
 * more. Every piece is a break point for the solvers, so each is made as long as it can be. */
bool fit_signal(const struct signal *signal, struct curve *curve, struct arena *arena,
                struct error *err);

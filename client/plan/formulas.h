/* The speed-ups that Skene, Eggl and Schmid derive, from a survey's costs. They take a leap's cost
 * to be proportional to its length, and a fill and a hand-over to be free. */
#pragma once

#include "common/evaluation.h"

/* The paper's τ: seconds of computing for each unit of the problem's time. */
struct rates {
    double serial;                /* τ_D^S, the direct equation as it stands */
    double sweep, leap;           /* τ_I of one sweep, and τ_H */
    double adjoint, adjoint_leap; /* τ_I† and τ_H† */
    double sweeps;                /* K */
    bool has_terminal;            /* so that a homogeneous adjoint starts at the very end */
};

struct rates formula_rates(const struct problem *problem, const struct survey *survey);

/* Each takes INFINITY for its limit. */
double formula_linear(const struct rates *rates, double partitions);
double formula_iterative(const struct rates *rates, double partitions);
double formula_hybrid(const struct rates *rates, double partitions);

/* The fewest partitions at which the iterative algorithm beats the serial one, or INFINITY. */
double formula_break_even(const struct rates *rates);

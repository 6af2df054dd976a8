/* One slot's sweeps in the iterative algorithm. With L the Jacobian at the mean of the last
 * iterate, q'ᵢ₊₁ = L qᵢ₊₁ + R(t, qᵢ) - L qᵢ + F. The inhomogeneous part starts from the slot's last
 * known start, so the homogeneous part carries only the change in that, which shrinks with every
 * sweep. */
#pragma once

#include "worker/algorithms/slot.h"

struct slot_iteration {
    struct stored_curve previous, remainder;
    double *mean;
    size_t sweeps;
    double change;     /* from the previous iterate, relative to the state */
    double early_peak; /* the state's norm in the first sweeps */
    bool has_converged;
};

void iteration_release(struct slot_iteration *iteration, struct context *context);

/* The first iterate is constant. */
bool iterative_begin(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     const double *guess, struct error *err);

/* Each of these three leaves its last state in the context's march. The first finds the next
 * iterate; the others move a change of its start through the slot, and the last adds that to it. */
bool iterative_sweep(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     const double *start, struct error *err);
bool iterative_leap(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                    const double *change, struct error *err);
bool iterative_fill(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                    const double *change, struct error *err);

/* Once memory has run out: solves the slot serially, and counts what its sweeps would hold. */
bool iterative_count(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     const double *start, struct error *err);

/* Ends a sweep. A slot converges only if its start `is_final`. Fails if it never will. */
bool iterative_judge(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     bool is_final, struct error *err);

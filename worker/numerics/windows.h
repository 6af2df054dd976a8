/* Chooses the windows on which one Legendre series holds the state, and how many terms to record.
 *
 * Coefficients fall by some factor from one term to the next, and that factor grows about in
 * proportion to the window. */
#pragma once

#include "worker/numerics/pace.h"
#include "worker/numerics/step.h"

struct windows {
    struct pace pace;
    size_t most_terms;
    double tolerance;
    double length, fall; /* the last window, and its factor; 0 if that tells nothing */
    bool is_bold;        /* none has been too long yet */
};

/* `quickest` is the time scale of the fastest mode. */
void windows_begin(struct windows *windows, size_t most_terms, double step_tolerance,
                   double quickest);

size_t windows_terms(const struct windows *windows, double length);

/* What a window is judged by. */
struct window_result {
    struct block series;
    const double *start; /* the state at its start; at its end, that is the step's */
    double start_norm, end_norm;
    double *work; /* room for a state */
};

/* The terms worth keeping, or 0 if the window must be tried again. Sets the pace either way. */
size_t windows_judge(struct windows *windows, const struct generator *generator,
                     const struct step *window, const struct window_result *result);

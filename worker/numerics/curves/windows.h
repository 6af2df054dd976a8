/* Chooses the windows on which one Legendre series holds the state, and how many terms to record.
 *
 * Coefficients fall by some factor from one term to the next, and that factor grows about in
 * proportion to the window. */
#pragma once

#include "worker/numerics/generator.h"
#include "worker/numerics/pace.h"

struct windows {
    struct pace pace;
    size_t most_terms;
    double tolerance;
    double length, fall; /* the last window, and its factor; 0 if that tells nothing */
    bool is_bold;        /* none has been too long yet */
};

/* `wanted` is the relative tolerance, and `quickest` is the time scale of the fastest mode. */
void windows_begin(struct windows *windows, size_t most_terms, double wanted, double quickest);

size_t windows_terms(const struct windows *windows, double length);

/* What a window is judged by. */
struct window_result {
    struct block series;
    const double *start, *end; /* the true states */
    double scale;              /* the least that errors are relative to */
    double *work;              /* room for a state */
};

struct window_fit {
    double length;
    size_t terms, used, worth_keeping;
    double ratio, last_ratio; /* of the error, and of the last term, to what is allowed */
};

struct window_fit windows_inspect(const struct windows *windows, const struct generator *generator,
                                  double length, const struct window_result *result);

/* Set the pace after a window. The next may be at most `most` times as long. */
void windows_accept(struct windows *windows, const struct window_fit *fit, double most);
void windows_reject(struct windows *windows, const struct window_fit *fit);

#include "worker/models/plugin/difference.h"

#include <float.h>
#include <math.h>

enum {
    STEPS = 8
};

/* From where truncation dominates down to 6e-7, where rounding does. */
static const double first_step = 1e-2, step_ratio = 4;

/* The margins that keep a right derivative from being called wrong. */
static const double safety = 10, relative_doubt = 1e-7;

static void central(size_t count, difference_function *f, void *context, double h, double *slope,
                    double *below)
{
    const bool ok = f(context, h, slope) && f(context, -h, below);
    for (size_t i = 0; i < count; i++)
        slope[i] = ok ? (slope[i] - below[i]) / (2 * h) : NAN;
}

void difference_find(struct difference *d, size_t count, difference_function *f, void *context,
                     const double *magnitude)
{
    for (size_t i = 0; i < count; i++) {
        d->estimate[i] = NAN;
        d->doubt[i] = INFINITY;
    }
    for (size_t k = 0; k < STEPS; k++) {
        const double h = first_step * pow(step_ratio, -(double)k);
        double *fine = d->work + k % 3 * count;
        const double *middle = d->work + (k + 2) % 3 * count;
        const double *coarse = d->work + (k + 1) % 3 * count;
        central(count, f, context, h, fine, d->work + 3 * count);
        /* A slope is as good as its agreement with those of the steps on either side. */
        for (size_t i = 0; k >= 2 && i < count; i++) {
            const double scatter = fabs(middle[i] - coarse[i]) + fabs(middle[i] - fine[i]);
            const double doubt = safety * (scatter + DBL_EPSILON * magnitude[i] / h) +
                                 relative_doubt * fabs(middle[i]);
            if (doubt < d->doubt[i]) {
                d->doubt[i] = doubt;
                d->estimate[i] = middle[i];
            }
        }
    }
}

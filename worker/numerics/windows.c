#include "worker/numerics/windows.h"

#include <math.h>

enum {
    SPARE_TERMS = 2
};

/* A series' error does not carry over to later windows, so it may exceed the steps'. */
static const double slack = 4, least_tolerance = 2e-13, trim_share = 0.1;
static const double most_growth = 4, boldest_growth = 10;

void windows_begin(struct windows *windows, size_t most_terms, double step_tolerance,
                   double quickest)
{
    const double tolerance = fmin(fmax(slack * step_tolerance, least_tolerance), 0.01);
    /* Term k of exp(-t) on [0, h] is about exp(-k² / h). */
    const double first = 0.4 * (double)(most_terms * most_terms) / -log(tolerance) * quickest;
    *windows = (struct windows){pace_from(first), most_terms, tolerance, .is_bold = true};
}

size_t windows_terms(const struct windows *windows, double length)
{
    if (windows->fall == 0 || pace_expects_transient(&windows->pace))
        return windows->most_terms;
    const double fall = fmin(windows->fall * length / windows->length, 0.99);
    return (size_t)fmin(log(windows->tolerance) / log(fall) + SPARE_TERMS + 1,
                        (double)windows->most_terms);
}

/* The number of terms before a tail whose norms add up to no more than `negligible`. */
static size_t terms_needed(const double *norms, size_t terms, double negligible)
{
    while (terms > 1 && norms[terms - 1] <= negligible)
        negligible -= norms[--terms];
    return terms;
}

static void reject(struct windows *windows, double length, size_t terms, double ratio)
{
    windows->fall = 0;
    if (terms < windows->most_terms && ratio < 100)
        return; /* more terms may be all that it needs */
    const double factor = pace_factor(ratio, (double)windows->most_terms, 1);
    pace_reject(&windows->pace, length, factor * factor);
    windows->is_bold = false;
}

static void accept(struct windows *windows, double length, size_t terms, size_t used, double ratio)
{
    const double tolerance = windows->tolerance, most = (double)windows->most_terms;
    windows->length = length;
    windows->fall = pow(tolerance, 1 / (double)used);
    /* The steps' own errors may drown the mismatch, but not the count of terms used. */
    const double fall =
        fmin(pow(ratio * tolerance, 1 / (double)terms), pow(tolerance, 1 / (double)(used + 1)));
    const double growth = 0.93 * pow(tolerance, 1 / most) / fall;
    /* While fast modes die, what is left gets smoother with every window. */
    const bool leaps = windows->is_bold && growth > 2;
    pace_accept(&windows->pace, length,
                leaps ? fmin(2 * growth, boldest_growth) : fmin(growth, most_growth));
}

size_t windows_judge(struct windows *windows, const struct generator *generator,
                     const struct step *window, const struct window_result *result)
{
    const struct block series = result->series;
    const double length = window->to - window->from;
    double norms[LEGENDRE_TERMS];
    double scale = fmax(fmax(result->start_norm, result->end_norm), step_floor(window, generator));
    for (size_t k = 0; k < series.count; k++) {
        norms[k] = generator_norm(generator, block_vector(series, k));
        scale = fmax(scale, norms[k]);
    }
    const double allowed = fmax(windows->tolerance * scale, VANISHED_NORM);
    const double ratio = series_mismatch(generator_size(generator), generator_weights(generator),
                                         series, result->start, window->state, result->work) /
                         allowed;
    if (!(ratio <= 1) && !pace_is_sliver(window->from, window->to) &&
        !step_leaves_rest(window, result->start_norm)) {
        reject(windows, length, series.count, ratio);
        return 0;
    }
    accept(windows, length, series.count, terms_needed(norms, series.count, allowed), ratio);
    return terms_needed(norms, series.count, trim_share * allowed);
}

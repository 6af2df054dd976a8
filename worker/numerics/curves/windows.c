#include "worker/numerics/curves/windows.h"

#include "worker/numerics/step.h"

#include <math.h>

enum {
    SPARE_TERMS = 2
};

static const double least_tolerance = 2e-13, trim_share = 0.1;
static const double most_growth = 4, boldest_growth = 10;

void windows_begin(struct windows *windows, size_t most_terms, double wanted, double quickest)
{
    const double tolerance = fmin(fmax(wanted, least_tolerance), 0.01);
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

struct window_fit windows_inspect(const struct windows *windows, const struct generator *generator,
                                  double length, const struct window_result *result)
{
    const size_t terms = result->series.count;
    double norms[LEGENDRE_TERMS] = {0}, scale = result->scale;
    for (size_t k = 0; k < terms; k++) {
        norms[k] = generator_norm(generator, block_vector(result->series, k));
        scale = fmax(scale, norms[k]);
    }
    const double allowed = fmax(windows->tolerance * scale, VANISHED_NORM);
    const double mismatch =
        series_mismatch(generator_size(generator), generator_weights(generator), result->series,
                        result->start, result->end, result->work);
    return (struct window_fit){
        .length = length,
        .terms = terms,
        .used = terms_needed(norms, terms, allowed),
        .worth_keeping = terms_needed(norms, terms, trim_share * allowed),
        .ratio = mismatch / allowed,
        .last_ratio = norms[terms - 1] / allowed,
    };
}

void windows_accept(struct windows *windows, const struct window_fit *fit, double most)
{
    const double tolerance = windows->tolerance, used = (double)fit->used;
    windows->length = fit->length;
    windows->fall = pow(tolerance, 1 / used);
    /* The steps' own errors may drown the mismatch, but not the count of terms used. */
    const double fall =
        fmin(pow(fit->ratio * tolerance, 1 / (double)fit->terms), pow(tolerance, 1 / (used + 1)));
    const double growth = 0.93 * pow(tolerance, 1 / (double)windows->most_terms) / fall;
    /* While fast modes die, what is left gets smoother with every window. */
    const bool leaps = windows->is_bold && growth > 2;
    pace_accept(&windows->pace, fit->length,
                fmin(leaps ? fmin(2 * growth, boldest_growth) : fmin(growth, most_growth), most));
}

void windows_reject(struct windows *windows, const struct window_fit *fit)
{
    windows->fall = 0;
    if (fit->terms < windows->most_terms && fit->ratio < 100)
        return; /* more terms may be all that it needs */
    const double factor = pace_factor(fit->ratio, (double)windows->most_terms, 1);
    pace_reject(&windows->pace, fit->length, factor * factor);
    windows->is_bold = false;
}

#include "worker/algorithms/quadrature.h"

#include <math.h>
#include <string.h>

/* An integrand that is only rounding noise never resolves, so the halvings have a budget: enough
 * for a few jumps in any interval, and so many more over the horizon. */
static const double free_halvings = 100, horizon_halvings = 20000;

/* Returns whether the last two Legendre terms are negligible in every component. */
static bool is_resolved(const struct context *context, size_t width, const double *samples,
                        double *largest)
{
    bool resolved = true;
    for (size_t j = 0; j < width; j++) {
        double tail[2] = {0};
        for (size_t i = 0; i < LEGENDRE_TERMS; i++) {
            const double sample = samples[i * width + j];
            largest[j] = fmax(largest[j], fabs(sample));
            tail[0] += context->rule.analysis[LEGENDRE_TERMS - 2][i] * sample;
            tail[1] += context->rule.analysis[LEGENDRE_TERMS - 1][i] * sample;
        }
        if (fabs(tail[0]) + fabs(tail[1]) > fmax(context->plan.rtol, 1e-10) * largest[j])
            resolved = false;
    }
    return resolved;
}

bool quadrature_add(struct context *context, const struct integrand *integrand, double from,
                    double to, double *sums, struct error *err)
{
    const struct gauss_rule *rule = &context->rule;
    const size_t width = integrand->width;
    const double horizon = context->problem->duration, longest = field_watchful_length(horizon);
    double *samples = context->samples, *largest = samples + LEGENDRE_TERMS * width;
    double length = longest, budget = free_halvings + horizon_halvings * (to - from) / horizon;
    memset(largest, 0, width * sizeof *largest);
    while (from < to) {
        const double end = from + 1.01 * length < to && from + length > from ? from + length : to;
        if (!generator_may_go_on(&context->scenario.direct, from, 0, err))
            return false;
        for (size_t i = 0; i < LEGENDRE_TERMS; i++)
            if (!integrand->evaluate(integrand->data, interval_time(from, end, rule->node[i]),
                                     samples + i * width, err))
                return false;
        if (!is_resolved(context, width, samples, largest) && budget > 0 &&
            !pace_is_sliver(from, end) && end - from > 1e-12 * horizon) {
            budget--;
            length = (end - from) / 2;
            continue;
        }
        for (size_t i = 0; i < LEGENDRE_TERMS; i++)
            vector_add(width, rule->weight[i] * (end - from) / 2, samples + i * width, sums);
        length = fmin(2 * (end - from), longest);
        from = end;
    }
    return true;
}

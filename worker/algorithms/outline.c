#include "worker/algorithms/outline.h"

#include <math.h>

/* Growth is taken to be exponential. Decay may be as sudden as a stiff transient, which harms
 * nothing, so it counts as over at once. */
static double norm_within(const struct march *march, double fraction)
{
    if (march->start_norm == 0)
        return fraction * march->norm;
    if (march->norm < march->start_norm)
        return fraction > 0 ? march->norm : march->start_norm;
    return pow(march->start_norm, 1 - fraction) * pow(march->norm, fraction);
}

void outline_add(struct outline *outline, const struct march *march)
{
    for (size_t i = 0; i < OUTLINE_SAMPLES; i++) {
        const double share = (double)i / (OUTLINE_SAMPLES - 1);
        const double t = (1 - share) * outline->from + share * outline->to;
        const double clock = generator_time(march->flow.generator, t);
        if (march->from <= clock && clock <= march->clock)
            outline->norms[i] =
                fmax(outline->norms[i],
                     norm_within(march, (clock - march->from) / (march->clock - march->from)));
    }
}

double outline_product(const struct outline *a, const struct outline *b)
{
    double largest = 0;
    for (size_t i = 0; i < OUTLINE_SAMPLES; i++)
        largest = fmax(largest, a->norms[i] * b->norms[i]);
    return largest;
}

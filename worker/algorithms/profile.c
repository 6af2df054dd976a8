#include "worker/algorithms/profile.h"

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

void profile_add(struct profile *profile, const struct march *march)
{
    for (size_t i = 0; i < PROFILE_SAMPLES; i++) {
        const double share = (double)i / (PROFILE_SAMPLES - 1);
        const double t = (1 - share) * profile->from + share * profile->to;
        const double clock = generator_time(march->flow.generator, t);
        if (march->from <= clock && clock <= march->clock)
            profile->norms[i] =
                fmax(profile->norms[i],
                     norm_within(march, (clock - march->from) / (march->clock - march->from)));
    }
}

double profile_product(const struct profile *a, const struct profile *b)
{
    double largest = 0;
    for (size_t i = 0; i < PROFILE_SAMPLES; i++)
        largest = fmax(largest, a->norms[i] * b->norms[i]);
    return largest;
}

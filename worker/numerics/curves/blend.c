#include "worker/numerics/curves/blend.h"

#include "common/sizes.h"

#include <math.h>

double blend_next_edge(const struct blend *blend, double t, double limit)
{
    for (size_t i = 0; i < BLEND_PARTS; i++)
        if (blend->parts[i])
            limit = curve_next_edge(blend->parts[i], t, limit);
    return blend->target ? curve_next_edge(blend->target, t, limit) : limit;
}

static size_t more_terms(const struct curve *curve, double t, size_t terms)
{
    if (!curve || curve->pieces == 0)
        return terms;
    const size_t own = curve_terms(curve, curve_find(curve, t));
    return size_max(own, terms);
}

size_t blend_terms(const struct blend *blend, double from, double to)
{
    size_t terms = more_terms(blend->target, fmin(from, to), 1);
    for (size_t i = 0; i < BLEND_PARTS; i++)
        terms = more_terms(blend->parts[i], fmin(from, to), terms);
    return terms;
}

void blend_project(const struct blend *blend, double from, double to, size_t width,
                   struct block out, struct block scratch)
{
    const bool maps = blend->probe && !probe_is_identity(blend->probe);
    const struct block sum = maps ? block_part(scratch, 0, out.count) : out;
    block_zero(maps ? blend->probe->columns : width, sum);
    for (size_t i = 0; i < BLEND_PARTS; i++)
        if (blend->parts[i])
            curve_project(blend->parts[i], from, to, 1, sum);
    for (size_t k = 0; maps && k < out.count; k++)
        probe_apply(blend->probe, block_vector(sum, k), block_vector(out, k));
    if (blend->target)
        curve_project(blend->target, from, to, -1, out);
}

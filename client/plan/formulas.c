#include "client/plan/formulas.h"

#include <math.h>

struct rates formula_rates(const struct problem *problem, const struct survey *survey)
{
    const double duration = problem->duration;
    struct rates rates = {
        .serial = survey->direct.solve / duration,
        .sweep = (survey->sweep > 0 ? survey->sweep : survey->direct.solve) / duration,
        .leap = survey->direct.leap / duration,
        .adjoint = survey->adjoint.solve / duration,
        .adjoint_leap = survey->adjoint.leap / duration,
        .sweeps = fmax(survey->sweeps, 1),
    };
    for (size_t i = 0; i < problem->term_count; i++)
        rates.has_terminal |= problem->terms[i].kind == TERM_TERMINAL;
    return rates;
}

/* 1 / s = (solves / N + leaps (N - 1) / N) / serial. */
static double chain_speed_up(const struct rates *rates, double solves, double leaps,
                             double partitions)
{
    return (rates->serial + rates->adjoint) / (solves / partitions + leaps * (1 - 1 / partitions));
}

double formula_linear(const struct rates *rates, double partitions)
{
    return chain_speed_up(rates, rates->serial + rates->adjoint, rates->leap + rates->adjoint_leap,
                          partitions);
}

double formula_iterative(const struct rates *rates, double partitions)
{
    return chain_speed_up(rates, rates->sweeps * rates->sweep + rates->adjoint,
                          rates->sweeps * rates->leap + rates->adjoint_leap, partitions);
}

double formula_hybrid(const struct rates *rates, double partitions)
{
    const double ratio = rates->adjoint / (rates->serial + rates->adjoint);
    const double before_last = (1 - pow(ratio, partitions - 1)) / (1 - pow(ratio, partitions));
    const double homogeneous = rates->has_terminal && partitions > 1 ? 1 : before_last;
    return (rates->serial + rates->adjoint) /
           (rates->serial + (1 - before_last) * rates->adjoint + homogeneous * rates->adjoint_leap);
}

/* The paper misprints this denominator: K belongs with the direct leap. */
double formula_break_even(const struct rates *rates)
{
    const double leaps = rates->sweeps * rates->leap + rates->adjoint_leap;
    const double gain = rates->serial + rates->adjoint - leaps;
    if (gain <= 0)
        return INFINITY;
    return fmax(floor((rates->sweeps * rates->sweep + rates->adjoint - leaps) / gain) + 1, 1);
}

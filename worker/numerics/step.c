#include "worker/numerics/step.h"

#include <float.h>
#include <math.h>

static const double least_tolerance = 2 * DBL_EPSILON, least_rounding = 256 * DBL_EPSILON;

/* The products after which the pace so far is taken for the pace to come. */
static const double longest_trial = 1e5;

static double share(const struct step *step)
{
    return (step->to - step->from) / step->accuracy.horizon;
}

double step_tolerance(const struct step *step)
{
    return fmax(step->accuracy.tolerance * share(step), least_tolerance);
}

double step_rounding(const struct step *step)
{
    return fmax(step->accuracy.tolerance * sqrt(share(step)), least_rounding);
}

double step_response(const struct step *step, const struct generator *generator)
{
    const double length = step->to - step->from;
    return source_bound(step->source) * length / (1 + length * generator_radius(generator));
}

double step_floor(const struct step *step, const struct generator *generator)
{
    return fmax(step->accuracy.floor, step_response(step, generator));
}

bool step_is_hopeless(const struct step *interval, double clock, size_t products)
{
    const struct accuracy *accuracy = &interval->accuracy;
    const double spent = (double)products;
    return spent > fmin(longest_trial, accuracy->effort / 10) &&
           spent * accuracy->horizon > accuracy->effort * (clock - interval->from);
}

bool step_leaves_rest(const struct step *step, double norm)
{
    return norm == 0 && share(step) <= 1e-12;
}

enum step_result step_give_up(const struct generator *generator, double clock, struct error *err)
{
    generator_fail(generator, clock,
                   "the solution changes too fast to follow in a useful number of steps", err);
    err->kind = ERROR_METHOD;
    return STEP_FAILED;
}

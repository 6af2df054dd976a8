#include "worker/numerics/pace.h"

#include <float.h>
#include <math.h>

static const double safety = 0.9, least_factor = 0.1, stretch = 1.05;

struct pace pace_from(double first)
{
    return (struct pace){first, DBL_MAX, false};
}

bool pace_expects_transient(const struct pace *pace)
{
    return pace->at_break && pace->opening < DBL_MAX;
}

static double proposal(const struct pace *pace)
{
    return pace->at_break ? fmin(pace->next, pace->opening) : pace->next;
}

double pace_stop(const struct pace *pace, double from, double limit)
{
    const double length = fmax(proposal(pace), 8 * DBL_EPSILON * fabs(from)), rest = limit - from;
    if (rest / stretch <= length)
        return limit;
    return from + fmin(length, rest / 2);
}

void pace_accept(struct pace *pace, double length, double factor)
{
    /* A step that was cut short, and went well, says nothing against the longer one. */
    pace->next = factor >= 1 ? fmax(proposal(pace), length * factor) : length * factor;
    if (pace_expects_transient(pace))
        pace->opening = pace->next;
    pace->at_break = false;
}

void pace_reject(struct pace *pace, double length, double factor)
{
    pace->next = length * fmin(factor, safety);
    if (pace->at_break)
        pace->opening = pace->next;
}

double pace_factor(double ratio, double order, double most)
{
    return fmin(fmax(safety * pow(ratio, -1 / order), least_factor), most);
}

bool pace_is_sliver(double from, double to)
{
    return to - from <= 32 * DBL_EPSILON * fabs(from) + 1e3 * DBL_MIN;
}

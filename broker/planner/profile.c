#include "broker/planner/profile.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* An edge beside a break cuts a piece in two and adds a step. Moving it by this part of a
 * partition's cost to save that step unbalances the partitions less than a survey's error does. */
static const double snap_reach = 0.1;

/* The last of the first count - 1 increasing values that is at most x, or the first. */
static size_t find_piece(const double *values, size_t count, double x)
{
    size_t low = 0, high = count - 1;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (values[middle] <= x)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* With no points, the identity. */
static double interpolate(const double *from, const double *to, size_t count, double x)
{
    if (count == 0)
        return x;
    const size_t i = find_piece(from, count, x);
    const double width = from[i + 1] - from[i];
    return width > 0 ? to[i] + (to[i + 1] - to[i]) * ((x - from[i]) / width) : to[i];
}

static double ramp_value(const struct ramp *ramp, double x)
{
    return interpolate(ramp->x, ramp->y, ramp->count, x);
}

static double ramp_inverse(const struct ramp *ramp, double y)
{
    return interpolate(ramp->y, ramp->x, ramp->count, y);
}

static void ramp_normalise(struct ramp *ramp)
{
    const double total = ramp->y[ramp->count - 1];
    for (size_t i = 0; i < ramp->count; i++)
        ramp->y[i] /= total;
}

/* Appends the times that lie inside the horizon, or with no room only counts them. */
static size_t add_inner(const double *times, size_t count, double duration, double *room, size_t at)
{
    for (size_t i = 0; i < count; i++) {
        if (times[i] <= 0 || times[i] >= duration)
            continue;
        if (room)
            room[at] = times[i];
        at++;
    }
    return at;
}

static size_t gather_breaks(const struct problem *problem, double *room)
{
    size_t at = 0;
    for (size_t i = 0; i < problem->inputs.forcing_count; i++) {
        const struct forcing *forcing = &problem->inputs.forcings[i];
        if (forcing->series.rows > 0)
            at =
                add_inner(forcing->series.times, forcing->series.rows, problem->duration, room, at);
        else
            at = add_inner(forcing->curve.edge, forcing->curve.pieces, problem->duration, room, at);
    }
    for (size_t i = 0; i < problem->term_count; i++) {
        const struct term *term = &problem->terms[i];
        if (term->target == TARGET_SERIES)
            at = add_inner(term->series.times, term->series.rows, problem->duration, room, at);
    }
    return at;
}

static int compare_times(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static size_t sort_distinct(double *times, size_t count)
{
    qsort(times, count, sizeof *times, compare_times);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (times[i] > times[kept - 1])
            times[kept++] = times[i];
    return kept;
}

/* Every piece takes one step, and the steps that remain are spread by length. An explicit step has
 * a fixed cost; an exponential one grows with its length as a leap does. */
static void weigh_pieces(struct ramp *ramp, const struct survey *survey, double duration)
{
    const double spare_steps = fmax(survey->steps - (double)(ramp->count - 1), 0);
    const double exponent = stepper_is_explicit(survey->stepper) ? 0 : survey->direct.leap_exponent;
    for (size_t i = 1; i < ramp->count; i++) {
        const double length = (ramp->x[i] - ramp->x[i - 1]) / duration;
        const double steps = 1 + spare_steps * length;
        ramp->y[i] = ramp->y[i - 1] + steps * pow(length / steps, exponent);
    }
    ramp_normalise(ramp);
}

bool profile_build(struct profile *profile, const struct problem *problem,
                   const struct survey *survey, size_t windows, struct arena *arena,
                   struct error *err)
{
    const size_t breaks = windows > 1 ? 0 : gather_breaks(problem, NULL);
    struct ramp ramp = {
        .x = arena_doubles(arena, breaks + 2, 1),
        .y = arena_doubles(arena, breaks + 2, 1),
    };
    if (!ramp.x || !ramp.y)
        return fail_memory(err);
    if (breaks > 0)
        gather_breaks(problem, ramp.x + 1);
    ramp.x[breaks + 1] = problem->duration;
    ramp.count = sort_distinct(ramp.x, breaks + 2);
    weigh_pieces(&ramp, survey, problem->duration);
    *profile = (struct profile){.expected = ramp};
    return true;
}

bool profile_correct(struct profile *profile, const struct solver *plan, const double *work,
                     struct arena *arena, struct error *err)
{
    struct ramp ramp = {
        .count = plan->partitions + 1,
        .x = arena_doubles(arena, plan->partitions + 1, 1),
        .y = arena_doubles(arena, plan->partitions + 1, 1),
    };
    if (!ramp.x || !ramp.y)
        return fail_memory(err);
    for (size_t i = 1; i < ramp.count; i++) {
        ramp.x[i] = ramp_value(&profile->expected, plan->edges[i]);
        ramp.y[i] = ramp.y[i - 1] + work[i - 1];
    }
    ramp_normalise(&ramp);
    profile->measured = ramp;
    return true;
}

static double cost_before(const struct profile *profile, double time)
{
    return ramp_value(&profile->measured, ramp_value(&profile->expected, time));
}

double profile_share(const struct profile *profile, double from, double to)
{
    return cost_before(profile, to) - cost_before(profile, from);
}

/* The time before which this part of the cost lies, or a break within `reach` of that cost. */
static double place_edge(const struct profile *profile, double cost, double reach)
{
    const struct ramp *ramp = &profile->expected;
    const double time = ramp_inverse(ramp, ramp_inverse(&profile->measured, cost));
    const double *piece = ramp->x + find_piece(ramp->x, ramp->count, time);
    const double before = cost - cost_before(profile, piece[0]);
    const double after = cost_before(profile, piece[1]) - cost;
    if (fmin(before, after) > reach)
        return time;
    return before <= after ? piece[0] : piece[1];
}

bool profile_cut(const struct profile *profile, const struct problem *problem, size_t count,
                 const double *shares, double *edges)
{
    edges[0] = 0;
    edges[count] = problem->duration;
    double cost = 0;
    for (size_t i = 1; i < count; i++) {
        cost += shares[i - 1];
        const double edge = place_edge(profile, cost, snap_reach * fmin(shares[i - 1], shares[i]));
        edges[i] = problem_snap(problem, edge);
        if (edges[i] <= edges[i - 1] || edges[i] >= edges[count])
            return false;
    }
    return true;
}

#include "broker/review.h"

#include "common/path.h"

#include <float.h>
#include <math.h>

enum {
    MANY_WINDOWS = 32, /* if so many overflow a scant memory, more will hardly help */
    MOST_WINDOWS = 4096,
    /* States for each partition: too few to be worth a try, a short window's usual number, and
     * enough for any model's two parts and a twin. */
    HOPELESS_STATES = 12,
    USUAL_STATES = 2 * LEGENDRE_TERMS,
    AMPLE_STATES = 8 * LEGENDRE_TERMS,
};

/* Steps are held to a part of rtol, since the gradient compounds the errors of two solves. Below
 * the least tolerance, rounding takes over. */
static const double first_share = 0.2, least_tolerance = 1e-14, least_rtol = 1e-12;

/* A faint result is solved again if its error might be so many times rtol, and then to a part. */
static const double suspect_share = 3, repeat_share = 0.5;

/* A parameter's gradient is wanted relative to itself down to this part of what cancels in it. */
static const double faintest_sum = 1e-3;

/* Windows are equal in time, not in bytes. */
static const double window_margin = 1.25;

double review_first_tolerance(const struct problem *problem)
{
    return fmax(first_share * problem->solver.rtol, least_tolerance);
}

static enum verdict refuse_memory(const struct share *total, double enough, struct error *err)
{
    const double mebibyte = 1 << 20U;
    error_set(err, ERROR_INPUT,
              "solver.memory: %.3g MiB for each worker is too little for this job's trajectory; "
              "%.0fKiB would do",
              (double)total->memory_limit / mebibyte, ceil(enough / 1024));
    return VERDICT_FAIL;
}

/* Cuts the horizon into more windows: all with a checkpoint if there is room, and else with as many
 * as half the memory holds. */
static enum verdict review_memory(const struct problem *problem, const struct share *total,
                                  struct solver *plan, struct error *err)
{
    const struct solver *asked = &problem->solver;
    const double state = (double)(problem->equation.size * sizeof(double));
    const double limit = (double)total->memory_limit, needed = (double)total->memory_needed;
    const bool is_free = asked->checkpoints == CHECKPOINTS_AUTO;
    const double kept = state * (is_free ? 1 : asked->checkpoints);
    const double layer = state * (double)plan->partitions;
    if (asked->windows > 0 || !(is_free || asked->schedule == SCHEDULE_REVOLVE) ||
        plan->windows >= MOST_WINDOWS)
        return refuse_memory(total, needed, err);
    const double ample = AMPLE_STATES * layer + kept;
    if (limit < HOPELESS_STATES * layer + kept || (plan->windows >= MANY_WINDOWS && limit < ample))
        return refuse_memory(total, fmin(needed, ample), err);

    const double whole = window_margin * fmax(needed - state * plan->checkpoints, needed / 2) *
                         (double)plan->windows;
    size_t windows = plan->windows + 1 + plan->windows / 2;
    double checkpoints = asked->checkpoints;
    for (;; windows++) {
        if (is_free)
            checkpoints =
                fmin((double)windows - 1,
                     fmax(floor(fmin(limit / 2, limit - USUAL_STATES * layer) / state), 1));
        if (whole / (double)windows + checkpoints * state <= limit || windows >= MOST_WINDOWS)
            break;
    }
    plan->windows = windows;
    plan->checkpoints = (int)checkpoints;
    plan->schedule = (size_t)plan->checkpoints + 1 == windows ? asked->schedule : SCHEDULE_REVOLVE;
    return VERDICT_REPEAT;
}

/* A result that is exactly zero may only lie beyond the reach of a short polynomial in a sparse
 * operator, if there is a state for it to see. A nonlinear model's is taken as true, as at rest. */
static double zero_ratio(const struct problem *problem, bool could_see)
{
    return could_see && problem_is_linear(problem) ? INFINITY : 1;
}

static double gauge_ratio(const struct problem *problem, const struct gauge *gauge)
{
    return gauge->seen > 0 ? gauge->peak * sqrt(gauge->whole) / sqrt(gauge->seen)
                           : zero_ratio(problem, gauge->peak > 0 && gauge->whole > 0);
}

/* A single number cancels by chance far more often than a vector does. An optimiser makes it cancel
 * on purpose, and needs it only beside what cancels. */
static double parameter_ratio(const struct problem *problem, const struct share *total,
                              size_t control)
{
    const struct gauge *gauge = &total->gauges[1 + control];
    if (gauge->seen == 0 || !total->gradient)
        return zero_ratio(problem, gauge->peak > 0 && total->gauges[0].peak > 0);
    const double net = *controls_part(problem, problem->controls[control].path, total->gradient);
    const double size = problem->task == TASK_OPTIMIZE
                            ? gauge->seen
                            : fmin(fmax(fabs(net), faintest_sum * gauge->seen), gauge->seen);
    return fmax(gauge->whole, gauge->seen) / size;
}

/* How many times larger the result's relative error may be than the state's. */
static double faintness(const struct problem *problem, const struct share *total)
{
    /* Leverage is for the worst direction. Errors are seldom that, nor quite random. */
    const double alignment = pow((double)problem->equation.size, -0.25),
                 seen = total->gauges[0].seen;
    double worst = seen > 0 ? fmax(alignment * total->leverage / (2 * seen), 1) : 1;
    worst = fmax(worst, gauge_ratio(problem, total->gauges));
    for (size_t i = 0; i < problem->control_count; i++)
        worst = fmax(worst, problem->controls[i].path.kind == PATH_PARAMETER
                                ? parameter_ratio(problem, total, i)
                                : gauge_ratio(problem, &total->gauges[1 + i]));
    return worst;
}

/* How much the dynamics magnify an error in the state, beyond what the sensors make of it. */
static double instability(const struct problem *problem, const struct share *total)
{
    const struct gauge *gauge = total->gauges;
    const double direct =
        2 * sqrt(gauge->seen) * sqrt(gauge->whole * (double)problem->equation.size) * gauge->peak;
    return direct > 0 ? total->leverage / direct : 0;
}

enum verdict review_total(const struct problem *problem, const struct share *total,
                          struct solver *plan, struct error *err)
{
    const double rtol = problem->solver.rtol;
    if (rtol < least_rtol) {
        error_set(err, ERROR_SOLVE,
                  "solver.rtol: %g is out of reach in double precision; the least is %g", rtol,
                  least_rtol);
        return VERDICT_FAIL;
    }
    if (total->memory_limit > 0)
        return review_memory(problem, total, plan, err);
    if (instability(problem, total) * DBL_EPSILON > rtol) {
        error_set(err, ERROR_SOLVE,
                  "solver.rtol: %g is out of reach, since the model magnifies rounding errors %.1g "
                  "times; shorten the horizon",
                  rtol, instability(problem, total));
        return VERDICT_FAIL;
    }
    const double faint = faintness(problem, total);
    if (problem->solver.tolerance > 0 || plan->tolerance <= least_tolerance ||
        plan->tolerance * faint <= suspect_share * rtol)
        return VERDICT_ACCEPT;
    plan->tolerance = fmax(repeat_share * rtol / faint, least_tolerance);
    return VERDICT_REPEAT;
}

bool review_retreat(const struct problem *problem, struct solver *plan)
{
    const struct solver *asked = &problem->solver;
    if (asked->algorithm == ALGORITHM_AUTO && plan->algorithm == ALGORITHM_ITERATIVE)
        plan->algorithm = ALGORITHM_HYBRID;
    else if (asked->stepper == STEPPER_AUTO && stepper_is_explicit(plan->stepper))
        plan->stepper = STEPPER_EXPONENTIAL;
    else if (asked->propagator == PROPAGATOR_AUTO && plan->propagator == PROPAGATOR_CHEBYSHEV &&
             problem->equation.kind != MODEL_PLUGIN)
        plan->propagator = PROPAGATOR_SHIFT_INVERT;
    else
        return false;
    return true;
}

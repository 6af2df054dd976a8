#include "broker/study/check.h"

#include "broker/study/numbers.h"
#include "common/path.h"

#include <math.h>
#include <string.h>

enum {
    DIRECTIONS = 2,
    MOST_LEVELS = 12,
};

static const double step_ratio = 4;
/* Where J is not quadratic, the first step is this part of the control. */
static const double first_step_share = 0.1;
/* A gradient is promised to ten times rtol; the differences' uncertainty is only an estimate. */
static const double rtol_margin = 10, uncertainty_margin = 3;
/* A random unit vector in n dimensions sees at most about this over √n of any other. */
static const double random_share = 3;
/* Differences lose digits, so solve more accurately than the job asks, while that is cheap. */
static const double tightening = 0.01, tightest_rtol = 1e-8;
static const double gross_error = 0.1;

double check_rtol(const struct solver *solver)
{
    const bool is_pinned = solver->tolerance > 0 || solver->atol > 0;
    return is_pinned ? solver->rtol
                     : fmax(tightening * solver->rtol, fmin(solver->rtol, tightest_rtol));
}

void check_init(struct check *check, const struct problem *problem, struct arena *arena)
{
    *check = (struct check){
        .problem = problem,
        .comparisons =
            arena_alloc(arena, DIRECTIONS * problem->control_count, sizeof *check->comparisons),
        .direction = arena_doubles(arena, controls_size(problem), 1),
    };
}

void check_enrol(struct check *check, struct snapshot *snapshot)
{
    snapshot_bytes(snapshot, &check->state, sizeof check->state);
    snapshot_bytes(snapshot, check->comparisons,
                   DIRECTIONS * check->problem->control_count * sizeof *check->comparisons);
    snapshot_doubles(snapshot, check->direction, controls_size(check->problem));
}

bool check_finished(const struct check *check)
{
    return check->state.done == DIRECTIONS * check->problem->control_count;
}

static struct control_block present_block(const struct check *check)
{
    return controls_block(check->problem, check->state.done / DIRECTIONS);
}

static void place_trial(const struct check *check, const struct point *base, struct point *trial)
{
    const struct control_block block = present_block(check);
    const double step = check->state.behind ? -check->state.step : check->state.step;
    memcpy(trial->controls, base->controls, controls_size(check->problem) * sizeof(double));
    for (size_t i = 0; i < block.size; i++)
        trial->controls[block.first + i] += step * check->direction[i];
}

/* Central differences are exact for a quadratic, so there a long step only shrinks the noise. */
static double first_step(const struct check *check, const struct point *base, double slope)
{
    const struct problem *problem = check->problem;
    const bool quadratic =
        problem_is_linear(problem) &&
        problem->controls[check->state.done / DIRECTIONS].path.kind != PATH_PARAMETER;
    const struct control_block block = present_block(check);
    const double size = numbers_norm(block.size, base->controls + block.first);
    const double reach = slope > 0 ? point_magnitude(base, problem) / slope : 0;
    const double step =
        quadratic ? fmax(size, reach) : first_step_share * (size > 0 ? size : reach);
    return isnormal(step) ? step : first_step_share;
}

void check_begin(struct check *check, const struct point *base, struct point *trial)
{
    if (check_finished(check))
        return;
    const size_t done = check->state.done;
    const struct control_block block = present_block(check);
    const double *gradient = base->gradient + block.first;
    const double slope = numbers_norm(block.size, gradient);
    struct comparison *comparison = &check->comparisons[done];
    *comparison = (struct comparison){.control = done / DIRECTIONS,
                                      .along_gradient = done % DIRECTIONS == 0 && slope > 0};
    numbers_random_direction(block.size, done, check->direction);
    for (size_t i = 0; i < block.size; i++) {
        if (comparison->along_gradient)
            check->direction[i] = gradient[i] / slope;
        comparison->adjoint += gradient[i] * check->direction[i];
    }

    memset(&check->state, 0, sizeof check->state);
    check->state.done = done;
    check->state.step = first_step(check, base, slope);
    check->state.uncertainty = INFINITY;
    place_trial(check, base, trial);
}

/* Takes in the difference at one step, with Richardson's extrapolation, and returns whether a
 * shorter one could be more certain. The choice never looks at the adjoint's figure. */
static bool add_difference(struct check *check, const struct point *base, const struct point *trial)
{
    const double step = check->state.step, ahead = check->state.objective_ahead;
    const double central = (ahead - trial->objective) / (2 * step);
    const double magnitude =
        fmax(check->state.magnitude_ahead, point_magnitude(trial, check->problem));
    const double noise = check->problem->solver.rtol * magnitude / step;
    double extrapolated = central, truncation = INFINITY;
    if (check->state.known > 0) {
        extrapolated += (central - check->state.central) / (step_ratio * step_ratio - 1);
        truncation = fabs(extrapolated - check->state.extrapolated);
    }
    if (truncation + noise < check->state.uncertainty) {
        const struct control_block block = present_block(check);
        const double bend = fabs(ahead + trial->objective - 2 * base->objective) / step / step;
        check->state.estimate = extrapolated;
        check->state.uncertainty = truncation + noise;
        check->state.cancelled = bend * numbers_norm(block.size, base->controls + block.first);
    }
    const bool noise_rules = truncation <= noise && noise >= check->state.noise;
    check->state.central = central;
    check->state.extrapolated = extrapolated;
    check->state.noise = noise;
    check->state.known++;
    return !noise_rules;
}

static void conclude(struct check *check, const struct point *base)
{
    const struct control_block block = present_block(check);
    struct comparison *comparison = &check->comparisons[check->state.done++];
    const double share =
        comparison->along_gradient ? 1 : fmin(1, random_share / sqrt((double)block.size));
    const double expected = share * numbers_norm(block.size, base->gradient + block.first);
    const double allowed =
        rtol_margin * check->problem->solver.rtol * fmax(expected, check->state.cancelled) +
        uncertainty_margin * check->state.uncertainty;
    const double scale = fmax(fmax(expected, fabs(check->state.estimate)), allowed);
    comparison->difference = check->state.estimate;
    comparison->error = scale > 0 ? fabs(comparison->adjoint - comparison->difference) / scale : 0;
    comparison->allowed = scale > 0 ? allowed / scale : 1;
}

bool check_tell(struct check *check, const struct point *base, struct point *trial, bool solved)
{
    if (solved && !check->state.behind) {
        check->state.objective_ahead = trial->objective;
        check->state.magnitude_ahead = point_magnitude(trial, check->problem);
        check->state.behind = true;
        place_trial(check, base, trial);
        return true;
    }
    if (!solved)
        check->state.known = 0;
    if ((!solved || add_difference(check, base, trial)) && ++check->state.level < MOST_LEVELS) {
        check->state.step /= step_ratio;
        check->state.behind = false;
        place_trial(check, base, trial);
        return true;
    }
    if (!isfinite(check->state.uncertainty))
        return false;
    conclude(check, base);
    check_begin(check, base, trial);
    return true;
}

const struct comparison *check_worst(const struct check *check)
{
    const struct comparison *worst = check->comparisons;
    for (size_t k = 1; k < check->state.done; k++) {
        const struct comparison *other = &check->comparisons[k];
        if (other->error / other->allowed > worst->error / worst->allowed)
            worst = other;
    }
    return worst;
}

bool check_inconclusive(const struct check *check)
{
    for (size_t k = 0; k < check->state.done; k++)
        if (check->comparisons[k].allowed > gross_error)
            return true;
    return false;
}

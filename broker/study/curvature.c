#include "broker/study/curvature.h"

#include "broker/study/constraints.h"
#include "broker/study/numbers.h"
#include "common/path.h"

#include <math.h>
#include <string.h>

/* A probe goes this fraction of a control's reach, and changes by this factor when it is repeated.
 */
static const double probe_fraction = 0.01;
/* A smaller relative change of the gradient may be the solver's noise. */
static const double visible_change = 1e-3;
/* After a larger one, the probe may have left the region that the next step will see. */
static const double local_change = 10;

enum {
    MOST_ATTEMPTS = 6
};

void curvature_init(struct curvature *curvature, const struct problem *problem, struct arena *arena)
{
    *curvature = (struct curvature){
        .problem = problem,
        .values = arena_doubles(arena, problem->control_count, 1),
        .free_base = arena_doubles(arena, controls_size(problem), 1),
        .free_trial = arena_doubles(arena, controls_size(problem), 1),
    };
}

void curvature_enrol(struct curvature *curvature, struct snapshot *snapshot)
{
    snapshot_bytes(snapshot, &curvature->state, sizeof curvature->state);
    snapshot_doubles(snapshot, curvature->values, curvature->problem->control_count);
}

/* Puts the current control's free gradient in `free_gradient`, and returns its norm. */
static double find_slope(const struct curvature *curvature, const struct point *point,
                         double *free_gradient)
{
    const size_t c = curvature->state.control;
    const struct control_block block = controls_block(curvature->problem, c);
    constraints_free_gradient(&curvature->problem->controls[c], block.size,
                              point->controls + block.first, point->gradient + block.first,
                              free_gradient);
    return numbers_norm(block.size, free_gradient);
}

static void place_probe(struct curvature *curvature, const struct point *base, struct point *trial)
{
    const struct problem *problem = curvature->problem;
    const struct control_block block = controls_block(problem, curvature->state.control);
    const double slope = find_slope(curvature, base, curvature->free_base);
    memcpy(trial->controls, base->controls, controls_size(problem) * sizeof *trial->controls);
    double *values = trial->controls + block.first;
    for (size_t i = 0; i < block.size; i++)
        values[i] -= curvature->state.length * (curvature->free_base[i] / slope);
    (void)constraints_project(&problem->controls[curvature->state.control], block.size, values);
}

/* Probes the current control, or the next one that has a gradient. */
static bool probe_next(struct curvature *curvature, const struct point *base, struct point *trial)
{
    const struct problem *problem = curvature->problem;
    const double magnitude = point_magnitude(base, problem);
    for (; curvature->state.control < problem->control_count; curvature->state.control++) {
        const struct control_block block = controls_block(problem, curvature->state.control);
        const double size = numbers_norm(block.size, base->controls + block.first);
        const double slope = find_slope(curvature, base, curvature->free_base);
        double *value = &curvature->values[curvature->state.control];

        /* The reach is the control's own size, or the step that would use up all of J. */
        double reach = fmin(size > 0 ? size : INFINITY,
                            slope > 0 && magnitude > 0 ? magnitude / slope : INFINITY);
        reach = isfinite(reach) ? reach : 1;
        if (slope > 0) {
            *value = slope / reach; /* stands if no probe can be solved for */
            curvature->state.length = probe_fraction * reach;
            curvature->state.attempts = 0;
            curvature->state.factor = 1;
            curvature->state.measured = INFINITY;
            place_probe(curvature, base, trial);
            return true;
        }
        if (*value == 0) {
            *value = (magnitude > 0 ? magnitude : 1) / reach / reach;
            curvature->state.guessed = true;
        }
    }
    return false;
}

bool curvature_begin(struct curvature *curvature, const struct point *base, struct point *trial)
{
    curvature->state.control = 0;
    curvature->state.guessed = false;
    return probe_next(curvature, base, trial);
}

/* Sets the current control's value, and returns the factor for a more telling length, or 1. */
static double measure(struct curvature *curvature, const struct point *base,
                      const struct point *trial)
{
    const struct control *control = &curvature->problem->controls[curvature->state.control];
    const struct control_block block = controls_block(curvature->problem, curvature->state.control);
    const double slope = find_slope(curvature, base, curvature->free_base);
    double *difference = curvature->free_trial;
    if (control->norm > 0)
        (void)find_slope(curvature, trial, difference);
    else
        memcpy(difference, trial->gradient + block.first, block.size * sizeof *difference);

    for (size_t i = 0; i < block.size; i++)
        difference[i] = curvature->free_base[i] != 0 ? difference[i] - curvature->free_base[i] : 0;
    const double change = numbers_norm(block.size, difference);
    for (size_t i = 0; i < block.size; i++)
        difference[i] = trial->controls[block.first + i] - base->controls[block.first + i];
    const double distance = numbers_norm(block.size, difference);

    if (distance == 0)
        return 1 / probe_fraction;

    const double estimate = fmax(change, visible_change * slope) / distance;
    const bool has_fallen = estimate <= curvature->state.measured / local_change;
    curvature->state.measured = fmin(curvature->state.measured, estimate);
    /* On a sphere, no step is longer than the radius. */
    const double least = control->norm > 0 ? slope / control->norm : 0;
    curvature->values[curvature->state.control] = fmax(curvature->state.measured, least);

    const bool is_confined = distance < curvature->state.length / 2;
    if (change < visible_change * slope && !is_confined)
        return 1 / probe_fraction;
    return change > local_change * slope && has_fallen ? probe_fraction : 1;
}

bool curvature_tell(struct curvature *curvature, const struct point *base, struct point *trial,
                    bool solved)
{
    const double factor = solved ? measure(curvature, base, trial) : probe_fraction;
    const bool turns_back = curvature->state.factor != 1 && factor != curvature->state.factor;
    if (factor != 1 && !turns_back && ++curvature->state.attempts < MOST_ATTEMPTS) {
        curvature->state.factor = factor;
        curvature->state.length *= factor;
        place_probe(curvature, base, trial);
        return true;
    }
    curvature->state.control++;
    return probe_next(curvature, base, trial);
}

#include "broker/study/scaling.h"

#include "broker/study/constraints.h"
#include "broker/study/numbers.h"
#include "common/path.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A step that was aimed at a bound may miss it by this much, relative to where it began. */
static const double bound_rounding = 4 * DBL_EPSILON;

void scaling_init(struct scaling *scaling, const struct problem *problem, struct arena *arena)
{
    *scaling = (struct scaling){
        .problem = problem,
        .units = arena_doubles(arena, problem->control_count, 1),
    };
}

void scaling_enrol(struct scaling *scaling, struct snapshot *snapshot)
{
    snapshot_doubles(snapshot, &scaling->objective, 1);
    snapshot_doubles(snapshot, scaling->units, scaling->problem->control_count);
}

static double nearest_power_of_two(double x)
{
    return isnormal(x) ? exp2(fmin(round(log2(x)), DBL_MAX_EXP - 1)) : 1;
}

void scaling_choose(struct scaling *scaling, const double *curvatures, const double *slopes)
{
    const size_t count = scaling->problem->control_count;
    double newton_decrease = 0;
    for (size_t c = 0; c < count; c++)
        newton_decrease += slopes[c] * (slopes[c] / curvatures[c]);
    scaling->objective = nearest_power_of_two(newton_decrease);
    for (size_t c = 0; c < count; c++)
        scaling->units[c] = nearest_power_of_two(sqrt(scaling->objective) / sqrt(curvatures[c]));
}

double scaling_imbalance(const struct scaling *scaling, const double *curvatures)
{
    double least = INFINITY, most = 0;
    for (size_t c = 0; c < scaling->problem->control_count; c++) {
        const double scaled = curvatures[c] * scaling->units[c] * scaling->units[c];
        least = fmin(least, scaled);
        most = fmax(most, scaled);
    }
    return most / least;
}

void scaling_place(const struct scaling *scaling, const double *controls, struct search *search)
{
    for (size_t c = 0; c < scaling->problem->control_count; c++) {
        const struct control *control = &scaling->problem->controls[c];
        const struct control_block block = controls_block(scaling->problem, c);
        for (size_t i = 0, at = block.first; i < block.size; i++, at++) {
            search->z[at] = controls[at] / scaling->units[c];
            search->lower[at] = constraints_lower(control, i) / scaling->units[c];
            search->upper[at] = constraints_upper(control, i) / scaling->units[c];
        }
    }
}

static double snap(double value, double from, double bound)
{
    return fabs(value - bound) <= bound_rounding * fabs(from) ? bound : value;
}

void scaling_controls(const struct scaling *scaling, const struct search *search,
                      const double *from, double *controls)
{
    for (size_t c = 0; c < scaling->problem->control_count; c++) {
        const struct control *control = &scaling->problem->controls[c];
        const struct control_block block = controls_block(scaling->problem, c);
        for (size_t i = 0, at = block.first; i < block.size; i++, at++) {
            const double value = search->z[at] * scaling->units[c];
            controls[at] = snap(snap(value, from[at], constraints_lower(control, i)), from[at],
                                constraints_upper(control, i));
        }
        (void)constraints_project(control, block.size, controls + block.first);
    }
}

void scaling_report(const struct scaling *scaling, const struct point *point, struct search *search)
{
    search->value = point->objective / scaling->objective;
    for (size_t c = 0; c < scaling->problem->control_count; c++) {
        const struct control *control = &scaling->problem->controls[c];
        const struct control_block block = controls_block(scaling->problem, c);
        double *gradient = search->gradient + block.first, unit = scaling->units[c];
        if (control->norm > 0) {
            constraints_free_gradient(control, block.size, point->controls + block.first,
                                      point->gradient + block.first, gradient);
            unit = control->norm / numbers_norm(block.size, search->z + block.first);
        } else {
            memcpy(gradient, point->gradient + block.first, block.size * sizeof *gradient);
        }
        for (size_t i = 0; i < block.size; i++)
            gradient[i] = gradient[i] * unit / scaling->objective;
    }
}

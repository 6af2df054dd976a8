#include "broker/study/point.h"

#include "broker/study/numbers.h"
#include "common/path.h"

#include <math.h>
#include <string.h>

void point_init(struct point *point, const struct problem *problem, struct arena *arena)
{
    const size_t size = controls_size(problem);
    *point = (struct point){
        .terms = arena_doubles(arena, problem->term_count, 1),
        .controls = arena_doubles(arena, size, 1),
        .gradient = arena_doubles(arena, size, 1),
    };
}

void point_copy(struct point *to, const struct point *from, const struct problem *problem)
{
    const size_t size = controls_size(problem);
    to->objective = from->objective;
    memcpy(to->terms, from->terms, problem->term_count * sizeof *to->terms);
    memcpy(to->controls, from->controls, size * sizeof *to->controls);
    memcpy(to->gradient, from->gradient, size * sizeof *to->gradient);
}

void point_enrol(struct point *point, const struct problem *problem, struct snapshot *snapshot)
{
    snapshot_doubles(snapshot, &point->objective, 1);
    snapshot_doubles(snapshot, point->terms, problem->term_count);
    snapshot_doubles(snapshot, point->controls, controls_size(problem));
    snapshot_doubles(snapshot, point->gradient, controls_size(problem));
}

/* Returns weight ‖value − toward‖², and adds its gradient if the value is a control. */
static double add_penalty(struct point *point, const struct problem *problem,
                          const struct term *term, bool has_gradient)
{
    const double *value = controls_part(problem, term->of, point->controls);
    double *gradient = has_gradient ? controls_part(problem, term->of, point->gradient) : NULL;
    if (!value)
        value = path_values(&problem->inputs, term->of);

    double sum = 0;
    for (size_t i = 0, size = path_size(problem, term->of); i < size; i++) {
        const double distance = value[i] - term->vector[i];
        sum += distance * distance;
        if (gradient)
            gradient[i] += 2 * term->weight * distance;
    }
    return term->weight * sum;
}

bool point_complete(struct point *point, const struct problem *problem, const struct share *total,
                    struct error *err)
{
    const size_t size = controls_size(problem);
    if (total->gradient)
        memcpy(point->gradient, total->gradient, size * sizeof *point->gradient);
    else
        memset(point->gradient, 0, size * sizeof *point->gradient);

    point->objective = 0;
    for (size_t k = 0; k < problem->term_count; k++) {
        const struct term *term = &problem->terms[k];
        point->terms[k] = term->kind == TERM_PENALTY
                              ? add_penalty(point, problem, term, total->gradient != NULL)
                              : total->terms[k];
        point->objective += point->terms[k];
    }
    if (!isfinite(point->objective))
        return fail(err, ERROR_SOLVE,
                    "the objective overflows; rescale the problem or its weights");
    if (!isfinite(numbers_norm(size, point->gradient)))
        return fail(err, ERROR_SOLVE, "the gradient overflows; rescale the problem or its weights");
    return true;
}

double point_magnitude(const struct point *point, const struct problem *problem)
{
    double sum = 0;
    for (size_t k = 0; k < problem->term_count; k++)
        sum += fabs(point->terms[k]);
    return sum;
}

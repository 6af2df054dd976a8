#include "broker/study/constraints.h"

#include "broker/study/numbers.h"

#include <math.h>

/* A start whose norm is this close was normalised by its author, and needs no remark. */
static const double norm_rounding = 1e-12;

double constraints_lower(const struct control *control, size_t i)
{
    return control->lower ? control->lower[i] : -INFINITY;
}

double constraints_upper(const struct control *control, size_t i)
{
    return control->upper ? control->upper[i] : INFINITY;
}

static bool project_on_sphere(double radius, size_t size, double *values)
{
    double norm = numbers_norm(size, values);
    const bool moved = fabs(norm - radius) > norm_rounding * radius;
    if (norm == 0) {
        numbers_random_direction(size, 1, values);
        norm = 1;
    }
    for (size_t i = 0; i < size; i++)
        values[i] = values[i] / norm * radius;
    return moved;
}

bool constraints_project(const struct control *control, size_t size, double *values)
{
    if (control->norm > 0)
        return project_on_sphere(control->norm, size, values);
    bool moved = false;
    for (size_t i = 0; i < size; i++) {
        const double kept =
            fmin(fmax(values[i], constraints_lower(control, i)), constraints_upper(control, i));
        moved = moved || kept != values[i];
        values[i] = kept;
    }
    return moved;
}

void constraints_free_gradient(const struct control *control, size_t size, const double *values,
                               const double *gradient, double *free_gradient)
{
    if (control->norm > 0) {
        double radial = 0;
        for (size_t i = 0; i < size; i++)
            radial += gradient[i] * (values[i] / control->norm);
        for (size_t i = 0; i < size; i++)
            free_gradient[i] = gradient[i] - radial * (values[i] / control->norm);
        return;
    }
    for (size_t i = 0; i < size; i++) {
        const bool blocked = gradient[i] > 0 ? values[i] <= constraints_lower(control, i)
                                             : values[i] >= constraints_upper(control, i);
        free_gradient[i] = blocked ? 0 : gradient[i];
    }
}

/* Bounds and fixed norms. Every vector here is one control's part of a control vector. */
#pragma once

#include "common/problem.h"

double constraints_lower(const struct control *control, size_t i);
double constraints_upper(const struct control *control, size_t i);

/* Moves the values to the nearest point that keeps the constraints, and returns whether that was
 * further than rounding explains. From zero, a fixed norm is met in a seeded direction. */
bool constraints_project(const struct control *control, size_t size, double *values);

/* The part of the gradient that can act at these values: tangent to the sphere of a fixed norm,
 * and zero where it presses on a bound. */
void constraints_free_gradient(const struct control *control, size_t size, const double *values,
                               const double *gradient, double *free_gradient);

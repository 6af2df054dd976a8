/* An expression in x and y, on the periodic grid. */
#pragma once

#include "client/input/formulas/expression.h"

/* Fills ny rows of nx values, at xᵢ = 2πi/nx and yⱼ = 2πj/ny. Fails where one is not finite. */
bool field_evaluate(const struct expression *expression, size_t nx, size_t ny, double *values,
                    struct error *err);

/* A table of values in time as a curve, and the gradient with respect to those values. */
#pragma once

#include "common/problem.h"

/* Rebuilds the curve from the part of the series that lies in the horizon. */
bool series_to_curve(const struct series *series, double duration, struct curve *curve,
                     struct error *err);

/* Rebuilds the curve as a constant. */
bool constant_to_curve(const double *value, size_t width, double from, double to,
                       struct curve *curve, struct error *err);

/* The number of rows whose time is not later than t. */
size_t rows_until(const double *times, size_t count, double t);

/* `trace` is ∂J/∂signal(t), on the clock -t. Adds its integral against each row's hat or step.
 * `work` has room for two rows. */
void series_add_gradient(const struct series *series, const struct curve *trace, double *work,
                         double *gradient);

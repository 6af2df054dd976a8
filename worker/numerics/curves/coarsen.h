/* Joins a curve's pieces where one series will do for several. */
#pragma once

#include "worker/numerics/curves/projection.h"

/* Joins as many pieces from `first` on as a relative error of `tolerance` allows, in the mean
 * square, and returns the piece after them. `joined` and `work` have room for LEGENDRE_TERMS
 * values; joined->count becomes the number of terms. */
size_t curve_join(const struct curve *curve, size_t first, double tolerance, struct block *joined,
                  struct block work);

/* The weights of the norms that errors are measured in: see `struct model`. */
#pragma once

#include "common/matrix.h"

/* For M q' = A q, where a NULL mass matrix is the identity. Each array of weights has mean 1 and
 * belongs to the arena; both are NULL if all ones will do. */
bool balance_weights(const struct matrix *mass, const struct matrix *a, const double *weights[2],
                     struct arena *arena, struct error *err);

/* From an array as a file holds it to a matrix in compressed rows. */
#pragma once

#include "client/input/formats/array.h"
#include "common/matrix.h"

/* The array has rank 2. Zeros are left out, and repeated entries add up. `as_complex` gives the
 * real form [Re, -Im; Im, Re], also of a real array. The matrix belongs to the arena. */
bool compress_rows(const struct array *array, bool as_complex, struct matrix *matrix,
                   struct arena *arena, struct error *err);

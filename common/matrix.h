/* A real sparse matrix in compressed rows. */
#pragma once

#include "common/arena.h"
#include "common/error.h"

#include <stdint.h>

/* Row i has entries start[i] to start[i + 1] - 1, in increasing columns with none repeated. An
 * optional matrix that is absent has no rows. The arrays belong to an arena. */
struct matrix {
    size_t rows, columns;
    size_t *start;
    uint32_t *column;
    double *value;
};

static inline size_t matrix_entries(const struct matrix *a)
{
    return a->rows > 0 ? a->start[a->rows] : 0;
}

/* Zeroed arrays for the caller to fill. */
bool matrix_alloc(struct matrix *a, size_t rows, size_t columns, size_t entries,
                  struct arena *arena, struct error *err);

bool matrix_transpose(const struct matrix *a, struct matrix *transposed, struct arena *arena,
                      struct error *err);

/* y = A x. A plain loop, for work outside the hot paths. */
void matrix_apply(const struct matrix *a, const double *x, double *y);

/* y += factor Aᵀ x. */
void matrix_add_transposed(const struct matrix *a, double factor, const double *x, double *y);

/* Numbers as a file or an inline list holds them, before the job gives them a meaning. */
#pragma once

#include "common/matrix.h"

enum {
    ARRAY_RANK_LIMIT = 4,
    ARRAY_SHAPE_TEXT = 96,
};

/* A dense array is in C order. A sparse one has rank 2, and its entries come in any order and add
 * up where they repeat. The arrays belong to an arena. */
struct array {
    size_t rank, shape[ARRAY_RANK_LIMIT];
    size_t count;
    double *real;
    double *imaginary;      /* NULL if the array is real */
    uint32_t *row, *column; /* NULL if it is dense */
};

/* Sets the count from the shape, without allocating. Fails if that is past the limit. */
bool array_measure(struct array *array, struct error *err);

/* Zeroed room for the rank and shape that are already set. */
bool array_alloc_dense(struct array *array, bool is_complex, struct arena *arena,
                       struct error *err);

/* Room for `entries`, with a count of 0. */
bool array_alloc_sparse(struct array *array, size_t rows, size_t columns, size_t entries,
                        bool is_complex, struct arena *arena, struct error *err);

static inline void array_append(struct array *array, size_t row, size_t column, double real,
                                double imaginary)
{
    const size_t k = array->count++;
    array->row[k] = (uint32_t)row;
    array->column[k] = (uint32_t)column;
    array->real[k] = real;
    if (array->imaginary)
        array->imaginary[k] = imaginary;
}

/* The place in C order of the number that comes k-th in Fortran order. */
size_t array_from_fortran(const struct array *array, size_t k);

/* Fills in the zeros of a sparse array. */
bool array_make_dense(struct array *array, struct arena *arena, struct error *err);

/* Fails, naming the place, at an infinity; also at a NaN, unless that marks a gap. */
bool array_check_finite(const struct array *array, bool allows_gaps, struct error *err);

/* The compressed rows of an array of rank 2, or their real form [Re, -Im; Im, Re]. */
bool array_to_matrix(const struct array *array, bool as_complex, struct matrix *matrix,
                     struct arena *arena, struct error *err);

/* Writes, for example, "3 x 4" or "a list of 5". */
const char *array_shape_text(const struct array *array, char text[ARRAY_SHAPE_TEXT]);

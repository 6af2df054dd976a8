/* Numbers as a file or an inline list holds them, before the job gives them a meaning. */
#pragma once

#include "client/input/formats/number.h"
#include "common/arena.h"
#include "common/error.h"

#include <stdint.h>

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

/* arena_alloc, for room that is about to be filled. Huge pages spare most faults, and most misses
 * of the address cache when it is filled in no order. */
void *array_alloc_entries(struct arena *arena, size_t count, size_t size);

/* Sets number k of a dense array, which the first complex number makes complex. */
bool array_set(struct array *array, size_t k, struct number number, struct arena *arena,
               struct error *err);

/* Adds an entry to a sparse array that has room for it. */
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

/* Where number k lies in an array of rank 2, dense or sparse. */
static inline size_t array_row_of(const struct array *array, size_t k)
{
    return array->row ? array->row[k] : k / array->shape[1];
}

static inline size_t array_column_of(const struct array *array, size_t k)
{
    return array->column ? array->column[k] : k % array->shape[1];
}

/* The place in C order of the number that comes k-th in Fortran order. */
size_t array_from_fortran(const struct array *array, size_t k);

/* Fills in the zeros of a sparse array. */
bool array_make_dense(struct array *array, struct arena *arena, struct error *err);

/* Fails, naming the place, at an infinity or a NaN. */
bool array_check_finite(const struct array *array, struct error *err);

/* Writes, for example, "3 x 4" or "a list of 5". */
const char *array_shape_text(const struct array *array, char text[ARRAY_SHAPE_TEXT]);

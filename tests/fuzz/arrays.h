/* What every reader promises of the array that it gives. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/compress.h"

#include <assert.h>

enum {
    SMALL_SIDE = 1024
};

static inline void check_array(struct array *array, struct arena *arena)
{
    struct error err;
    (void)array_check_finite(array, &err);
    for (size_t k = 0; array->row && k < array->count; k++)
        assert(array->row[k] < array->shape[0] && array->column[k] < array->shape[1]);
    struct matrix a;
    if (array->rank != 2 || array->shape[0] > SMALL_SIDE || array->shape[1] > SMALL_SIDE ||
        !compress_rows(array, array->imaginary, &a, arena, &err))
        return;
    for (size_t i = 0; i < a.rows; i++)
        for (size_t k = a.start[i]; k < a.start[i + 1]; k++)
            assert(a.column[k] < a.columns && (k == a.start[i] || a.column[k - 1] < a.column[k]));
    (void)array_make_dense(array, arena, &err);
}

#include "client/input/formats/array.h"

#include "common/problem.h"

#include <math.h>
#include <stdio.h>
#include <sys/mman.h>

enum {
    HUGE_PAGE = 2 << 20 /* bytes */
};

void *array_alloc_entries(struct arena *arena, size_t count, size_t size)
{
    char *room = arena_alloc(arena, count, size);
    if (room && count * size >= 4 * (size_t)HUGE_PAGE) {
        const size_t offset = HUGE_PAGE - (uintptr_t)room % HUGE_PAGE;
        (void)madvise(room + offset, (count * size - offset) / HUGE_PAGE * HUGE_PAGE,
                      MADV_HUGEPAGE);
    }
    return room;
}

bool array_measure(struct array *array, struct error *err)
{
    char shape[ARRAY_SHAPE_TEXT];
    array->count = 1;
    for (size_t i = 0; i < array->rank; i++)
        if (__builtin_mul_overflow(array->count, array->shape[i], &array->count) ||
            array->count > PROBLEM_NUMBERS_LIMIT || array->shape[i] > PROBLEM_NUMBERS_LIMIT)
            return fail(err, ERROR_INPUT, "it is %s, which is past the limit of %d numbers",
                        array_shape_text(array, shape), PROBLEM_NUMBERS_LIMIT);
    return true;
}

bool array_alloc_dense(struct array *array, bool is_complex, struct arena *arena, struct error *err)
{
    if (!array_measure(array, err))
        return false;
    array->row = array->column = NULL;
    array->real = arena_doubles(arena, array->count, 1);
    array->imaginary = is_complex ? arena_doubles(arena, array->count, 1) : NULL;
    return !arena->failed || fail_memory(err);
}

bool array_alloc_sparse(struct array *array, size_t rows, size_t columns, size_t entries,
                        bool is_complex, struct arena *arena, struct error *err)
{
    if (rows > PROBLEM_SIZE_LIMIT || columns > PROBLEM_SIZE_LIMIT)
        return fail(err, ERROR_INPUT, "it is %zu x %zu, past the limit of %d rows and columns",
                    rows, columns, PROBLEM_SIZE_LIMIT);
    if (entries > PROBLEM_NUMBERS_LIMIT)
        return fail(err, ERROR_INPUT, "it has %zu entries, past the limit of %d", entries,
                    PROBLEM_NUMBERS_LIMIT);
    *array = (struct array){
        .rank = 2,
        .shape = {rows, columns},
        .real = array_alloc_entries(arena, entries, sizeof(double)),
        .imaginary = is_complex ? array_alloc_entries(arena, entries, sizeof(double)) : NULL,
        .row = array_alloc_entries(arena, entries, sizeof *array->row),
        .column = array_alloc_entries(arena, entries, sizeof *array->column),
    };
    return !arena->failed || fail_memory(err);
}

bool array_set(struct array *array, size_t k, struct number number, struct arena *arena,
               struct error *err)
{
    array->real[k] = number.real;
    if (!number.is_complex)
        return true;
    if (!array->imaginary)
        array->imaginary = arena_doubles(arena, array->count, 1);
    if (!array->imaginary)
        return fail_memory(err);
    array->imaginary[k] = number.imaginary;
    return true;
}

size_t array_from_fortran(const struct array *array, size_t k)
{
    size_t place = 0;
    for (size_t i = 0; i + 1 < array->rank; i++) {
        place = (place + k % array->shape[i]) * array->shape[i + 1];
        k /= array->shape[i];
    }
    return place + k;
}

bool array_make_dense(struct array *array, struct arena *arena, struct error *err)
{
    const struct array sparse = *array;
    if (!sparse.row)
        return true;
    if (!array_alloc_dense(array, sparse.imaginary, arena, err))
        return false;
    for (size_t k = 0; k < sparse.count; k++) {
        const size_t place = sparse.row[k] * sparse.shape[1] + sparse.column[k];
        array->real[place] += sparse.real[k];
        if (sparse.imaginary)
            array->imaginary[place] += sparse.imaginary[k];
    }
    return true;
}

bool array_check_finite(const struct array *array, struct error *err)
{
    for (size_t k = 0; k < array->count; k++) {
        const double real = array->real[k], imaginary = array->imaginary ? array->imaginary[k] : 0;
        if (isfinite(real) && isfinite(imaginary))
            continue;
        const bool is_gap = !isinf(real) && !isinf(imaginary);
        const char *what = is_gap ? "NaN or missing" : "infinite";
        if (array->rank != 2)
            return fail(err, ERROR_INPUT, "entry %zu is %s, and must be finite", k + 1, what);
        return fail(err, ERROR_INPUT, "the entry in row %zu, column %zu is %s, and must be finite",
                    array_row_of(array, k) + 1, array_column_of(array, k) + 1, what);
    }
    return true;
}

const char *array_shape_text(const struct array *array, char text[ARRAY_SHAPE_TEXT])
{
    if (array->rank == 0)
        return "one number";
    int length =
        snprintf(text, ARRAY_SHAPE_TEXT, array->rank == 1 ? "a list of %zu" : "%zu", *array->shape);
    for (size_t i = 1; i < array->rank; i++)
        length +=
            snprintf(text + length, ARRAY_SHAPE_TEXT - (size_t)length, " x %zu", array->shape[i]);
    return text;
}

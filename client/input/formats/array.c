#include "client/input/formats/array.h"

#include "common/problem.h"

#include <math.h>
#include <stdio.h>
#include <sys/mman.h>

enum {
    LOOK_AHEAD = 16,
    HUGE_PAGE = 2 << 20,
};

/* For an array that is about to be filled. Huge pages spare most faults, and most misses of the
 * address cache when it is filled in no order. */
static void *alloc_entries(struct arena *arena, size_t count, size_t size)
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
        .real = alloc_entries(arena, entries, sizeof(double)),
        .imaginary = is_complex ? alloc_entries(arena, entries, sizeof(double)) : NULL,
        .row = alloc_entries(arena, entries, sizeof *array->row),
        .column = alloc_entries(arena, entries, sizeof *array->column),
    };
    return !arena->failed || fail_memory(err);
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

static size_t row_of(const struct array *array, size_t k)
{
    return array->row ? array->row[k] : k / array->shape[1];
}

static size_t column_of(const struct array *array, size_t k)
{
    return array->column ? array->column[k] : k % array->shape[1];
}

bool array_check_finite(const struct array *array, bool allows_gaps, struct error *err)
{
    for (size_t k = 0; k < array->count; k++) {
        const double real = array->real[k], imaginary = array->imaginary ? array->imaginary[k] : 0;
        if (isfinite(real) && isfinite(imaginary))
            continue;
        const bool is_gap = !isinf(real) && !isinf(imaginary);
        if (is_gap && allows_gaps)
            continue;
        const char *what = is_gap ? "NaN or missing" : "infinite";
        if (array->rank != 2)
            return fail(err, ERROR_INPUT, "entry %zu is %s, and must be finite", k + 1, what);
        return fail(err, ERROR_INPUT, "the entry in row %zu, column %zu is %s, and must be finite",
                    row_of(array, k) + 1, column_of(array, k) + 1, what);
    }
    return true;
}

/* A counting sort's two passes. While the matrix has no values, only the rows are counted. */
static inline void put(struct matrix *a, size_t row, size_t column, double value)
{
    if (value == 0)
        return;
    if (!a->value) {
        a->start[row]++;
        return;
    }
    const size_t place = --a->start[row];
    a->column[place] = (uint32_t)column;
    a->value[place] = value;
}

/* With entries in no order, every one would otherwise wait for memory three times. */
static inline __attribute__((always_inline)) void look_ahead(const struct array *array, size_t k,
                                                             const struct matrix *a)
{
    if (!array->row || k < 2 * LOOK_AHEAD)
        return;
    __builtin_prefetch(&a->start[array->row[k - 2 * LOOK_AHEAD]], 1);
    const size_t end = a->value ? a->start[array->row[k - LOOK_AHEAD]] : 0;
    if (end > 0) {
        __builtin_prefetch(&a->column[end - 1], 1);
        __builtin_prefetch(&a->value[end - 1], 1);
    }
}

static void put_all(const struct array *array, bool as_complex, struct matrix *a)
{
    const size_t rows = array->shape[0], columns = array->shape[1];
    for (size_t k = array->count; k-- > 0;) {
        const size_t i = row_of(array, k), j = column_of(array, k);
        look_ahead(array, k, a);
        put(a, i, j, array->real[k]);
        if (as_complex)
            put(a, rows + i, columns + j, array->real[k]);
        if (as_complex && array->imaginary) {
            put(a, i, columns + j, -array->imaginary[k]);
            put(a, rows + i, j, array->imaginary[k]);
        }
    }
}

static void swap_entries(struct matrix *a, size_t i, size_t j)
{
    const uint32_t column = a->column[i];
    const double value = a->value[i];
    a->column[i] = a->column[j];
    a->value[i] = a->value[j];
    a->column[j] = column;
    a->value[j] = value;
}

static void sift(struct matrix *a, size_t first, size_t root, size_t count)
{
    const uint32_t *column = a->column + first;
    for (size_t child; (child = 2 * root + 1) < count; root = child) {
        child += child + 1 < count && column[child + 1] > column[child];
        if (column[root] >= column[child])
            return;
        swap_entries(a, first + root, first + child);
    }
}

/* Heapsort needs no memory. Most files are in order already. */
static void sort_row(struct matrix *a, size_t first, size_t count)
{
    size_t ordered = 1;
    while (ordered < count && a->column[first + ordered - 1] <= a->column[first + ordered])
        ordered++;
    if (ordered >= count)
        return;
    for (size_t root = count / 2; root-- > 0;)
        sift(a, first, root, count);
    while (--count > 0) {
        swap_entries(a, first, first + count);
        sift(a, first, 0, count);
    }
}

static void merge_repeats(struct matrix *a)
{
    size_t kept = 0;
    for (size_t i = 0; i < a->rows; i++) {
        const size_t first = a->start[i], last = a->start[i + 1];
        sort_row(a, first, last - first);
        a->start[i] = kept;
        for (size_t k = first; k < last; k++) {
            if (k > first && a->column[k] == a->column[kept - 1]) {
                a->value[kept - 1] += a->value[k];
            } else {
                a->column[kept] = a->column[k];
                a->value[kept++] = a->value[k];
            }
        }
    }
    a->start[a->rows] = kept;
}

bool array_to_matrix(const struct array *array, bool as_complex, struct matrix *matrix,
                     struct arena *arena, struct error *err)
{
    const size_t parts = as_complex ? 2 : 1;
    struct matrix a = {.rows = parts * array->shape[0], .columns = parts * array->shape[1]};
    a.start = arena_alloc(arena, a.rows + 1, sizeof *a.start);
    if (!a.start)
        return fail_memory(err);
    put_all(array, as_complex, &a);
    for (size_t i = 0; i < a.rows; i++)
        a.start[i + 1] += a.start[i];
    a.column = alloc_entries(arena, a.start[a.rows], sizeof *a.column);
    a.value = alloc_entries(arena, a.start[a.rows], sizeof *a.value);
    if (!a.column || !a.value)
        return fail_memory(err);
    put_all(array, as_complex, &a);
    merge_repeats(&a);
    *matrix = a;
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

#include "client/input/formats/compress.h"

enum {
    LOOK_AHEAD = 16 /* entries between a prefetch and its use */
};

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
        const size_t i = array_row_of(array, k), j = array_column_of(array, k);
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

bool compress_rows(const struct array *array, bool as_complex, struct matrix *matrix,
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
    a.column = array_alloc_entries(arena, a.start[a.rows], sizeof *a.column);
    a.value = array_alloc_entries(arena, a.start[a.rows], sizeof *a.value);
    if (!a.column || !a.value)
        return fail_memory(err);
    put_all(array, as_complex, &a);
    merge_repeats(&a);
    *matrix = a;
    return true;
}

#include "common/matrix.h"

bool matrix_alloc(struct matrix *a, size_t rows, size_t columns, size_t entries,
                  struct arena *arena, struct error *err)
{
    *a = (struct matrix){
        .rows = rows,
        .columns = columns,
        .start = arena_alloc(arena, rows + 1, sizeof *a->start),
        .column = arena_alloc(arena, entries, sizeof *a->column),
        .value = arena_alloc(arena, entries, sizeof *a->value),
    };
    return (a->start && a->column && a->value) || fail_memory(err);
}

bool matrix_transpose(const struct matrix *a, struct matrix *transposed, struct arena *arena,
                      struct error *err)
{
    const size_t entries = matrix_entries(a);
    if (!matrix_alloc(transposed, a->columns, a->rows, entries, arena, err))
        return false;

    /* A counting sort: start[j] first marks the end of row j, and falls to its beginning. */
    size_t *start = transposed->start;
    for (size_t k = 0; k < entries; k++)
        start[a->column[k]]++;
    for (size_t j = 0; j < a->columns; j++)
        start[j + 1] += start[j];
    for (size_t i = a->rows; i-- > 0;) {
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++) {
            const size_t place = --start[a->column[k]];
            transposed->column[place] = (uint32_t)i;
            transposed->value[place] = a->value[k];
        }
    }
    return true;
}

void matrix_apply(const struct matrix *a, const double *x, double *y)
{
    for (size_t i = 0; i < a->rows; i++) {
        double sum = 0;
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++)
            sum += a->value[k] * x[a->column[k]];
        y[i] = sum;
    }
}

void matrix_add_transposed(const struct matrix *a, double factor, const double *x, double *y)
{
    for (size_t i = 0; i < a->rows; i++) {
        const double scaled = factor * x[i];
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++)
            y[a->column[k]] += a->value[k] * scaled;
    }
}

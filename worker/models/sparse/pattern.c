#include "worker/models/sparse/pattern.h"

#include <float.h>
#include <math.h>
#include <string.h>

bool pattern_union(const struct matrix *a, const struct matrix *b, struct matrix *both,
                   struct arena *arena, struct error *err)
{
    if (!matrix_alloc(both, a->rows, a->columns, matrix_entries(a) + matrix_entries(b), arena, err))
        return false;
    size_t count = 0;
    for (size_t i = 0; i < a->rows; i++) {
        size_t j = a->start[i];
        size_t k = b->start[i];
        while (j < a->start[i + 1] || k < b->start[i + 1]) {
            const uint32_t in_a = j < a->start[i + 1] ? a->column[j] : UINT32_MAX;
            const uint32_t in_b = k < b->start[i + 1] ? b->column[k] : UINT32_MAX;
            both->column[count++] = in_a < in_b ? in_a : in_b;
            j += in_a <= in_b;
            k += in_b <= in_a;
        }
        both->start[i + 1] = count;
    }
    return true;
}

bool pattern_identity(size_t n, struct matrix *identity, struct arena *arena, struct error *err)
{
    if (!matrix_alloc(identity, n, n, n, arena, err))
        return false;
    for (size_t i = 0; i < n; i++) {
        identity->start[i + 1] = i + 1;
        identity->column[i] = (uint32_t)i;
        identity->value[i] = 1;
    }
    return true;
}

void pattern_add(struct matrix *sum, double factor, const struct matrix *a)
{
    for (size_t i = 0; i < a->rows; i++) {
        size_t place = sum->start[i];
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++) {
            while (sum->column[place] != a->column[k])
                place++;
            sum->value[place] += factor * a->value[k];
        }
    }
}

void pattern_clear(struct matrix *a)
{
    memset(a->value, 0, matrix_entries(a) * sizeof *a->value);
}

double *pattern_find(const struct matrix *a, size_t row, size_t column)
{
    size_t low = a->start[row];
    size_t high = a->start[row + 1];
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (a->column[middle] == column)
            return a->value + middle;
        if (a->column[middle] < column)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}

double pattern_entry(const struct matrix *a, size_t row, size_t column)
{
    const double *place = pattern_find(a, row, column);
    return place ? *place : 0;
}

bool pattern_is_symmetric(const struct matrix *a)
{
    const double rounding = 8 * DBL_EPSILON;
    for (size_t i = 0; i < a->rows; i++) {
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++) {
            const size_t j = a->column[k];
            const double gap = fabs(a->value[k] - pattern_entry(a, j, i));
            if (gap <= rounding * fabs(a->value[k]))
                continue;
            const double scale = fmin(fabs(pattern_entry(a, i, i)), fabs(pattern_entry(a, j, j)));
            if (!(gap <= rounding * scale))
                return false;
        }
    }
    return true;
}

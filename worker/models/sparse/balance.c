/* With D = |diag M|, the operator D⁻¹A is balanced as S⁻¹ B S, B = D^-½ A D^-½, by Osborne's
 * iteration: each unknown in turn is scaled so that its row and its column have the same length.
 * The direct norm then has weights D / S², and the transposed one D S².
 *
 * Balancing can also do harm. Where coupling runs mainly one way, as in advection or a chain of
 * reactions, it scales whole regions out of the norm for a small gain. So the diagonal counts in
 * both lengths, as it does in LAPACK, only whole powers of two are taken, and the result is used
 * only if it shrinks the matrix a lot. */
#include "worker/models/sparse/balance.h"

#include "worker/models/sparse/pattern.h"

#include <math.h>

enum {
    SWEEPS = 16
};

/* Of the squared Frobenius norm. */
static const double worthwhile_gain = 4;

/* Squared lengths within this ratio are left alone, so that a step always helps. */
static const double balanced_ratio = 8;

struct balance {
    struct matrix rows, columns; /* of the squares of B's entries */
    double *scale;               /* S² */
};

/* D, or ones if the diagonal has a gap and so says nothing of the unknowns' scales. */
static void read_diagonal(const struct matrix *mass, size_t n, double *d)
{
    bool usable = mass != NULL;
    for (size_t i = 0; usable && i < n; i++) {
        d[i] = fabs(pattern_entry(mass, i, i));
        usable = d[i] > 0;
    }
    for (size_t i = 0; !usable && i < n; i++)
        d[i] = 1;
}

static double weighted_square(const struct matrix *a, const double *d, size_t i, size_t k)
{
    return (a->value[k] / d[i]) * (a->value[k] / d[a->column[k]]);
}

/* The squared lengths of B's rows and columns, and whether balancing would change any unknown. Most
 * matrices need no more than this one pass. */
static bool is_lopsided(const struct matrix *a, const double *d, double *row, double *column)
{
    for (size_t i = 0; i < a->rows; i++) {
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++) {
            const double square = weighted_square(a, d, i, k);
            row[i] += square;
            column[a->column[k]] += square;
        }
    }
    for (size_t i = 0; i < a->rows; i++) {
        if (row[i] > balanced_ratio * column[i] || column[i] > balanced_ratio * row[i])
            return true;
    }
    return false;
}

static double row_length(const struct balance *b, size_t i)
{
    double sum = 0;
    for (size_t k = b->rows.start[i]; k < b->rows.start[i + 1]; k++)
        sum += b->rows.value[k] * b->scale[b->rows.column[k]];
    return sum / b->scale[i];
}

static double column_length(const struct balance *b, size_t j)
{
    double sum = 0;
    for (size_t k = b->columns.start[j]; k < b->columns.start[j + 1]; k++)
        sum += b->columns.value[k] / b->scale[b->columns.column[k]];
    return sum * b->scale[j];
}

static double total_length(const struct balance *b)
{
    double sum = 0;
    for (size_t i = 0; i < b->rows.rows; i++)
        sum += row_length(b, i);
    return sum;
}

static bool sweep(const struct balance *b)
{
    bool changed = false;
    for (size_t i = 0; i < b->rows.rows; i++) {
        const double ratio = row_length(b, i) / column_length(b, i);
        if (isnormal(ratio) && (ratio > balanced_ratio || ratio < 1 / balanced_ratio)) {
            b->scale[i] *= exp2(round(log2(ratio) / 2));
            changed = true;
        }
    }
    return changed;
}

/* Changes `scale` from all ones if that is worthwhile. */
static bool find_scale(const struct matrix *a, const double *d, double *scale,
                       struct arena *scratch, struct error *err)
{
    struct balance b = {.rows = *a, .scale = arena_copy(scratch, scale, a->rows, sizeof *scale)};
    b.rows.value = arena_doubles(scratch, matrix_entries(a), 1);
    if (scratch->failed)
        return fail_memory(err);
    for (size_t i = 0; i < a->rows; i++) {
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++)
            b.rows.value[k] = weighted_square(a, d, i, k);
    }
    struct matrix columns;
    if (!matrix_transpose(&b.rows, &columns, scratch, err))
        return false;
    b.columns = columns;

    const double before = total_length(&b);
    bool changed = true;
    for (int k = 0; changed && k < SWEEPS; k++)
        changed = sweep(&b);
    const bool worthwhile = isfinite(before) && worthwhile_gain * total_length(&b) < before;
    for (size_t i = 0; worthwhile && i < a->rows; i++)
        scale[i] = b.scale[i];
    return true;
}

/* Brings the mean to 1, and returns NULL if the weights are then all the same. */
static const double *normalise(size_t n, double *weights)
{
    double sum = 0;
    bool varies = false;
    for (size_t i = 0; i < n; i++) {
        sum += weights[i];
        varies = varies || weights[i] != weights[0];
    }
    for (size_t i = 0; i < n; i++)
        weights[i] = weights[i] / sum * (double)n;
    return varies ? weights : NULL;
}

static bool find_weights(const struct matrix *mass, const struct matrix *a, double *direct,
                         double *transposed, struct arena *scratch, struct error *err)
{
    const size_t n = a->rows;
    double *d = arena_doubles(scratch, n, 1);
    double *scale = arena_doubles(scratch, n, 1);
    if (scratch->failed)
        return fail_memory(err);
    read_diagonal(mass, n, d);
    for (size_t i = 0; i < n; i++)
        scale[i] = 1;
    if (is_lopsided(a, d, direct, transposed) && !find_scale(a, d, scale, scratch, err))
        return false;
    for (size_t i = 0; i < n; i++) {
        direct[i] = d[i] / scale[i];
        transposed[i] = d[i] * scale[i];
    }
    return true;
}

bool balance_weights(const struct matrix *mass, const struct matrix *a, const double *weights[2],
                     struct arena *arena, struct error *err)
{
    double *direct = arena_doubles(arena, a->rows, 1);
    double *transposed = arena_doubles(arena, a->rows, 1);
    if (arena->failed)
        return fail_memory(err);
    struct arena scratch = {0};
    const bool ok = find_weights(mass, a, direct, transposed, &scratch, err);
    arena_release(&scratch);
    weights[0] = ok ? normalise(a->rows, direct) : NULL;
    weights[1] = ok ? normalise(a->rows, transposed) : NULL;
    return ok;
}

#include "worker/numerics/curves/probe.h"

#include <string.h>

struct probe probe_of_matrix(const struct matrix *c, size_t n)
{
    return (struct probe){.rows = c->rows > 0 ? c->rows : n, .columns = n, .sparse = *c};
}

struct probe probe_of_rows(struct block rows, size_t n)
{
    return (struct probe){.rows = rows.count, .columns = n, .dense = rows};
}

bool probe_compress(struct probe *probe, struct arena *arena, struct error *err)
{
    const size_t lines = vector_lines(probe->columns);
    struct support *supports = arena_alloc(arena, probe->rows + 1, sizeof *supports);
    uint32_t *room = arena_alloc(arena, probe->rows + 1, lines * sizeof *room);
    if (!supports || !room)
        return fail_memory(err);
    size_t used = 0;
    for (size_t i = 0; i < probe->rows; i++) {
        supports[i].line = room + used;
        support_find(probe->columns, block_part(probe->dense, i, 1), &supports[i]);
        used += supports[i].count;
    }
    if (2 * used > probe->rows * lines)
        return true;
    supports[probe->rows].line = room + used;
    support_find(probe->columns, probe->dense, &supports[probe->rows]);
    probe->supports = supports;
    return true;
}

/* Rows are few and long, so four sums run side by side to hide the adder's latency. */
static double sparse_row(const struct matrix *c, size_t row, const double *x)
{
    double sums[4] = {0};
    size_t k = c->start[row];
    const size_t end = c->start[row + 1];
    for (; k + 4 <= end; k += 4) {
        sums[0] += c->value[k] * x[c->column[k]];
        sums[1] += c->value[k + 1] * x[c->column[k + 1]];
        sums[2] += c->value[k + 2] * x[c->column[k + 2]];
        sums[3] += c->value[k + 3] * x[c->column[k + 3]];
    }
    for (; k < end; k++)
        sums[0] += c->value[k] * x[c->column[k]];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void probe_apply(const struct probe *probe, const double *x, double *y)
{
    if (probe->sparse.rows > 0) {
        for (size_t i = 0; i < probe->rows; i++)
            y[i] = sparse_row(&probe->sparse, i, x);
    } else if (probe->supports) {
        for (size_t i = 0; i < probe->rows; i++)
            y[i] =
                support_dot(probe->columns, probe->supports[i], block_vector(probe->dense, i), x);
    } else if (probe->dense.count > 0) {
        block_dots(probe->columns, probe->dense, x, y);
    } else {
        memcpy(y, x, probe->rows * sizeof *y);
    }
}

void probe_spread(const struct probe *probe, double factor, const double *y, double *x)
{
    if (probe->sparse.rows > 0) {
        matrix_add_transposed(&probe->sparse, factor, y, x);
    } else if (probe->supports) {
        for (size_t i = 0; i < probe->rows; i++)
            support_add(probe->columns, probe->supports[i], block_part(probe->dense, i, 1),
                        &(double){factor * y[i]}, x);
    } else if (probe->dense.count > 0) {
        for (size_t i = 0; i < probe->rows; i++)
            if (y[i] != 0)
                vector_add(probe->columns, factor * y[i], block_vector(probe->dense, i), x);
    } else {
        vector_add(probe->rows, factor, y, x);
    }
}

static double entry_gain(double entry, const double *weights, size_t column)
{
    return entry * entry / (weights ? weights[column] : 1);
}

double probe_gain(const struct probe *probe, const double *weights)
{
    double sum = 0;
    if (probe->sparse.rows > 0) {
        for (size_t k = 0; k < matrix_entries(&probe->sparse); k++)
            sum += entry_gain(probe->sparse.value[k], weights, probe->sparse.column[k]);
    } else if (probe->dense.count > 0) {
        for (size_t i = 0; i < probe->rows; i++)
            for (size_t j = 0; j < probe->columns; j++)
                sum += entry_gain(block_vector(probe->dense, i)[j], weights, j);
    } else {
        for (size_t j = 0; j < probe->columns; j++)
            sum += entry_gain(1, weights, j);
    }
    return sum / (double)probe->columns;
}

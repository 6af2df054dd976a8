#include "worker/algorithms/series.h"

#include "worker/numerics/curves/projection.h"

#include <math.h>
#include <string.h>

static bool append_row(const struct series *series, size_t row, double from, double to,
                       struct curve *curve, struct error *err)
{
    const size_t width = series->width;
    const double *before = series->values + row * width, *after = before + width;
    const bool is_level = series->interpolation == INTERPOLATION_HOLD || row + 1 == series->rows;
    double *piece = curve_append(curve, from, to, is_level ? 1 : 2, err);
    if (!piece)
        return false;
    memcpy(piece, before, width * sizeof *piece);
    if (is_level)
        return true;
    const double span = series->times[row + 1] - series->times[row];
    const double half = (to - from) / span / 2, middle = (from - series->times[row]) / span + half;
    for (size_t i = 0; i < width; i++) {
        piece[i] += middle * (after[i] - before[i]);
        piece[width + i] = half * (after[i] - before[i]);
    }
    return true;
}

bool series_to_curve(const struct series *series, double duration, struct curve *curve,
                     struct error *err)
{
    curve_reset(curve, series->width);
    double from = 0;
    for (size_t row = 0; row < series->rows; row++) {
        const double to =
            row + 1 < series->rows ? fmin(series->times[row + 1], duration) : duration;
        if (to > from && !append_row(series, row, from, to, curve, err))
            return false;
        from = fmax(from, to);
    }
    return true;
}

bool constant_to_curve(const double *value, size_t width, double from, double to,
                       struct curve *curve, struct error *err)
{
    curve_reset(curve, width);
    double *piece = curve_append(curve, from, to, 1, err);
    if (piece)
        memcpy(piece, value, width * sizeof *piece);
    return piece != NULL;
}

size_t rows_until(const double *times, size_t count, double t)
{
    size_t low = 0, high = count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (times[middle] <= t)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void series_add_gradient(const struct series *series, const struct curve *trace, double *work,
                         double *gradient)
{
    const size_t width = series->width;
    const double first = -trace->edge[trace->pieces], last = -trace->edge[0];
    const size_t after = rows_until(series->times, series->rows, first);
    for (size_t row = after > 0 ? after - 1 : 0; row < series->rows && series->times[row] < last;
         row++) {
        const bool is_last = row + 1 == series->rows;
        const bool is_level = series->interpolation == INTERPOLATION_HOLD || is_last;
        const double from = series->times[row], to = is_last ? last : series->times[row + 1];
        if (!(from < to))
            continue;
        const struct block moments = {work, is_level ? 1 : 2, width};
        block_zero(width, moments);
        curve_project(trace, -from, -to, to - from, moments);
        double *own = gradient + row * width;
        vector_add(width, is_level ? 1 : 0.5, work, own);
        if (is_level)
            continue;
        vector_add(width, -1. / 6, work + width, own);
        vector_add(width, 0.5, work, own + width);
        vector_add(width, 1. / 6, work + width, own + width);
    }
}

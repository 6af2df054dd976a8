#include "worker/numerics/curves/coarsen.h"

#include <math.h>

enum {
    MOST_JOINED = 16
};

static double term_size(size_t width, struct block series, size_t k)
{
    return vector_norm(width, NULL, block_vector(series, k)) / sqrt((double)(2 * k + 1));
}

/* The root mean square. */
static double series_size(size_t width, struct block series)
{
    double size = 0;
    for (size_t k = 0; k < series.count; k++)
        size = hypot(size, term_size(width, series, k));
    return size;
}

static bool fits(const struct curve *curve, size_t first, size_t end, struct block joined,
                 double allowed, struct block work)
{
    const double from = curve->edge[first], to = curve->edge[end];
    double error = 0;
    for (size_t piece = first; piece < end && error <= allowed; piece++) {
        const double low = curve->edge[piece], high = curve->edge[piece + 1];
        double change[LEGENDRE_TERMS][LEGENDRE_TERMS], weights[LEGENDRE_TERMS][LEGENDRE_TERMS];
        legendre_restrict(interval_position(from, to, low), interval_position(from, to, high),
                          LEGENDRE_TERMS, change);
        for (size_t j = 0; j < LEGENDRE_TERMS; j++)
            for (size_t k = 0; k < LEGENDRE_TERMS; k++)
                weights[j][k] = change[k][j];
        block_combine(curve->width, joined, weights[0], LEGENDRE_TERMS, false, work);
        const struct block own = piece_block(curve, piece);
        for (size_t k = 0; k < own.count; k++)
            vector_add(curve->width, -1, block_vector(own, k), block_vector(work, k));
        error = hypot(error, series_size(curve->width, work) * sqrt((high - low) / (to - from)));
    }
    return error <= allowed;
}

size_t curve_join(const struct curve *curve, size_t first, double tolerance, struct block *joined,
                  struct block work)
{
    size_t count = curve->pieces - first < MOST_JOINED ? curve->pieces - first : MOST_JOINED;
    double allowed = 0;
    joined->count = work.count = LEGENDRE_TERMS;
    for (;; count = (count + 1) / 2) {
        block_zero(curve->width, *joined);
        curve_project(curve, curve->edge[first], curve->edge[first + count], 1, *joined);
        allowed = tolerance * series_size(curve->width, *joined);
        if (count == 1 || fits(curve, first, first + count, *joined, allowed, work))
            break;
    }
    while (joined->count > 1 && term_size(curve->width, *joined, joined->count - 1) <= allowed / 8)
        joined->count--;
    return first + count;
}

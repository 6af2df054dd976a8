#include "worker/numerics/curves/projection.h"

#include <math.h>
#include <string.h>

struct block block_alloc(size_t n, size_t count, struct arena *arena)
{
    const size_t stride = vector_stride(n);
    return (struct block){arena_doubles(arena, count, stride), count, stride};
}

void block_zero(size_t n, struct block block)
{
    for (size_t j = 0; j < block.count; j++)
        memset(block_vector(block, j), 0, n * sizeof *block.data);
}

/* Both bases are restricted to the overlap [low, high], where they meet by orthogonality. */
static void project_piece(const struct curve *curve, size_t piece, double from, double to,
                          double factor, struct block out)
{
    const double low = fmax(fmin(from, to), curve->edge[piece]);
    const double high = fmin(fmax(from, to), curve->edge[piece + 1]);
    if (!(low < high))
        return;
    const struct block own = piece_block(curve, piece);
    const double share = (high - low) / fabs(to - from);
    if (share == 1 && own.count < out.count)
        out.count = own.count;

    double inner[LEGENDRE_TERMS][LEGENDRE_TERMS], outer[LEGENDRE_TERMS][LEGENDRE_TERMS];
    legendre_restrict(curve_position(curve, piece, low), curve_position(curve, piece, high),
                      own.count, inner);
    legendre_restrict(interval_position(from, to, low), interval_position(from, to, high),
                      out.count, outer);
    double transfer[LEGENDRE_TERMS][LEGENDRE_TERMS] = {{0}};
    for (size_t k = 0; k < out.count; k++) {
        for (size_t j = 0; j <= k && j < own.count; j++) {
            if (outer[k][j] == 0)
                continue;
            const double c =
                factor * share * outer[k][j] * (double)(2 * k + 1) / (double)(2 * j + 1);
            for (size_t i = j; i < own.count; i++)
                transfer[k][i] += c * inner[i][j];
        }
    }
    block_combine(curve->width, own, transfer[0], LEGENDRE_TERMS, true, out);
}

void curve_project(const struct curve *curve, double from, double to, double factor,
                   struct block out)
{
    const double high = fmax(from, to);
    for (size_t i = curve_find(curve, fmin(from, to)); i < curve->pieces && curve->edge[i] < high;
         i++)
        project_piece(curve, i, from, to, factor, out);
}

double curve_square(const struct curve *curve, double from, double to)
{
    double sum = 0;
    for (size_t i = curve_find(curve, from); i < curve->pieces && curve->edge[i] < to; i++) {
        const struct block series = piece_block(curve, i);
        const double length = fmin(to, curve->edge[i + 1]) - fmax(from, curve->edge[i]);
        for (size_t k = 0; k < series.count; k++)
            sum += length / (double)(2 * k + 1) *
                   vector_dot(curve->width, block_vector(series, k), block_vector(series, k));
    }
    return sum;
}

double curve_next_edge(const struct curve *curve, double t, double limit)
{
    if (curve->pieces == 0)
        return limit;
    const size_t piece = curve_find(curve, t);
    if (limit > t)
        return curve->edge[piece + 1] > t ? fmin(curve->edge[piece + 1], limit) : limit;
    if (curve->edge[piece] < t)
        return fmax(curve->edge[piece], limit);
    return piece > 0 ? fmax(curve->edge[piece - 1], limit) : limit;
}

void series_at_nodes(size_t n, struct block series, const struct gauss_rule *rule,
                     struct block values)
{
    double basis[LEGENDRE_TERMS][LEGENDRE_TERMS];
    for (size_t i = 0; i < rule->count; i++)
        legendre_values(rule->node[i], series.count, basis[i]);
    block_combine(n, series, basis[0], LEGENDRE_TERMS, false, block_part(values, 0, rule->count));
}

void series_through_nodes(size_t n, struct block values, const struct gauss_rule *rule,
                          struct block series)
{
    block_combine(n, block_part(values, 0, rule->count), rule->analysis[0], LEGENDRE_TERMS, false,
                  block_part(series, 0, rule->count));
}

void series_value(size_t n, struct block series, double position, double *value)
{
    double basis[LEGENDRE_TERMS];
    legendre_values(position, series.count, basis);
    block_combine(n, series, basis, LEGENDRE_TERMS, false, (struct block){value, 1, n});
}

double series_mismatch(size_t n, const double *weights, struct block series, const double *start,
                       const double *end, double *work)
{
    series_value(n, series, -1, work);
    vector_add(n, -1, start, work);
    const double first = vector_norm(n, weights, work);
    series_value(n, series, 1, work);
    vector_add(n, -1, end, work);
    return first + vector_norm(n, weights, work);
}

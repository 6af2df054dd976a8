/* Moves functions of time from one mesh to another. */
#pragma once

#include "common/arena.h"
#include "common/curve.h"
#include "worker/numerics/vector.h"

static inline struct block piece_block(const struct curve *curve, size_t piece)
{
    return (struct block){curve_piece(curve, piece), curve_terms(curve, piece), curve->width};
}

/* Where t lies in an interval, from -1 at `from` to 1 at `to`. */
static inline double interval_position(double from, double to, double t)
{
    return 2 * ((t - from) / (to - from)) - 1;
}

static inline double interval_time(double from, double to, double position)
{
    return from + (to - from) * ((position + 1) / 2);
}

struct block block_alloc(size_t n, size_t count, struct arena *arena);
void block_zero(size_t n, struct block block);

/* Adds `factor` times the first out.count Legendre coefficients of the curve on an interval, which
 * runs backwards if to < from. The curve counts as zero beyond its ends. */
void curve_project(const struct curve *curve, double from, double to, double factor,
                   struct block out);

/* ∫ ‖curve‖² from one time to a later one. A piece that is cut counts by its share of length. */
double curve_square(const struct curve *curve, double from, double to);

/* The first edge that a walk from t towards `limit` meets after t, or else the limit. */
double curve_next_edge(const struct curve *curve, double t, double limit);

/* Evaluates a Legendre series of vectors at the nodes of a rule, and interpolates values there. */
void series_at_nodes(size_t n, struct block series, const struct gauss_rule *rule,
                     struct block values);
void series_through_nodes(size_t n, struct block values, const struct gauss_rule *rule,
                          struct block series);

/* How far a series is from the true values at its two ends, in a weighted norm. A projection is at
 * its worst there. `work` has room for one vector. */
double series_mismatch(size_t n, const double *weights, struct block series, const double *start,
                       const double *end, double *work);

/* Evaluates a Legendre series of vectors at a position in [-1, 1]. */
void series_value(size_t n, struct block series, double position, double *value);

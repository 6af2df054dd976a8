/* A vector function of time, polynomial on each piece and free to jump between pieces. */
#pragma once

#include "common/arena.h"
#include "common/error.h"
#include "common/legendre.h"

/* Piece i spans edge[i] < edge[i + 1]. Its Legendre coefficients are the vectors first[i] to
 * first[i + 1] - 1 of `coefficients`: between 1 and LEGENDRE_TERMS of them, `width` numbers each.
 * A zeroed curve is empty.
 *
 * A curve inside a problem has its arrays in the problem's arena and never changes. One built by
 * curve_append owns them, and keeps them when it is reset. */
struct curve {
    size_t width, pieces;
    double *edge;
    size_t *first;
    double *coefficients;
    size_t piece_room, coefficient_room;
};

static inline size_t curve_terms(const struct curve *curve, size_t piece)
{
    return curve->first[piece + 1] - curve->first[piece];
}

static inline double *curve_piece(const struct curve *curve, size_t piece)
{
    return curve->coefficients + curve->first[piece] * curve->width;
}

/* Where t lies in a piece, from -1 to 1. */
static inline double curve_position(const struct curve *curve, size_t piece, double t)
{
    return 2 * ((t - curve->edge[piece]) / (curve->edge[piece + 1] - curve->edge[piece])) - 1;
}

void curve_reset(struct curve *curve, size_t width);
void curve_release(struct curve *curve);

/* A copy whose arrays are in the arena, leaving failure to arena->failed. */
struct curve curve_copy(const struct curve *curve, struct arena *arena);

/* Adds a piece that begins where the last one ended, and returns its coefficients for the caller
 * to fill, or NULL. Earlier pieces may move. */
double *curve_append(struct curve *curve, double from, double to, size_t terms, struct error *err);

/* The last piece that begins at or before t, or the first if none does. */
size_t curve_find(const struct curve *curve, double t);

/* The value at t; at a jump, the one after it. */
void curve_value(const struct curve *curve, double t, double *value);

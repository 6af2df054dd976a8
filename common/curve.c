#include "common/curve.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_PIECE_ROOM = 64
};

void curve_reset(struct curve *curve, size_t width)
{
    curve->width = width;
    curve->pieces = 0;
}

void curve_release(struct curve *curve)
{
    free(curve->edge);
    free(curve->first);
    free(curve->coefficients);
    *curve = (struct curve){0};
}

struct curve curve_copy(const struct curve *curve, struct arena *arena)
{
    if (curve->pieces == 0)
        return (struct curve){.width = curve->width};
    const size_t numbers = curve->first[curve->pieces] * curve->width;
    return (struct curve){
        .width = curve->width,
        .pieces = curve->pieces,
        .edge = arena_copy(arena, curve->edge, curve->pieces + 1, sizeof *curve->edge),
        .first = arena_copy(arena, curve->first, curve->pieces + 1, sizeof *curve->first),
        .coefficients = arena_copy(arena, curve->coefficients, numbers, sizeof(double)),
    };
}

static bool reserve_piece(struct curve *curve)
{
    if (curve->pieces < curve->piece_room)
        return true;
    const size_t room = curve->piece_room > 0 ? 2 * curve->piece_room : FIRST_PIECE_ROOM;
    double *edge = reallocarray(curve->edge, room + 1, sizeof *edge);
    if (!edge)
        return false;
    curve->edge = edge;
    size_t *first = reallocarray(curve->first, room + 1, sizeof *first);
    if (!first)
        return false;
    curve->first = first;
    curve->piece_room = room;
    return true;
}

static bool reserve_coefficients(struct curve *curve, size_t count)
{
    if (count <= curve->coefficient_room)
        return true;
    double *coefficients = reallocarray(curve->coefficients, count, 2 * sizeof *coefficients);
    if (!coefficients)
        return false;
    curve->coefficients = coefficients;
    curve->coefficient_room = 2 * count;
    return true;
}

double *curve_append(struct curve *curve, double from, double to, size_t terms, struct error *err)
{
    const size_t piece = curve->pieces, first = piece > 0 ? curve->first[piece] : 0;
    assert(from < to && terms >= 1 && terms <= LEGENDRE_TERMS);
    assert(piece == 0 || from == curve->edge[piece]);
    if (!reserve_piece(curve) || !reserve_coefficients(curve, (first + terms) * curve->width)) {
        (void)fail_memory(err);
        return NULL;
    }
    curve->edge[piece] = from;
    curve->edge[piece + 1] = to;
    curve->first[piece] = first;
    curve->first[piece + 1] = first + terms;
    curve->pieces++;
    return curve_piece(curve, piece);
}

size_t curve_find(const struct curve *curve, double t)
{
    size_t low = 0, high = curve->pieces;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (curve->edge[middle] <= t)
            low = middle;
        else
            high = middle;
    }
    return low;
}

void curve_value(const struct curve *curve, double t, double *value)
{
    const size_t piece = curve_find(curve, t), terms = curve_terms(curve, piece);
    const double *coefficients = curve_piece(curve, piece);
    double p[LEGENDRE_TERMS];
    legendre_values(curve_position(curve, piece, t), terms, p);
    memset(value, 0, curve->width * sizeof *value);
    for (size_t k = 0; k < terms; k++)
        for (size_t i = 0; i < curve->width; i++)
            value[i] += p[k] * coefficients[k * curve->width + i];
}

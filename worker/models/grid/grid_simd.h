/* A sweep over a periodic grid, one register of a row at a time. */
#pragma once

#include "worker/models/grid/grid.h"
#include "worker/models/product_simd.h"

/* `count` points of a row, from place `i` in a field. */
struct spot {
    size_t i, count;
    size_t row_begin, row_end;
    ptrdiff_t south, north; /* the distances to the neighbouring rows */
    bool is_first, is_last; /* in its row, so that a neighbour wraps round */
};

struct around {
    simd centre, west, east, south, north;
};

/* A field that is read at one spot after another. */
struct field_cursor {
    const double *field;
    simd before;
};

/* Neighbours within a row come mostly from shifting registers. Loading them crosses cache lines,
 * and stalls behind the last store whenever two vectors lie a whole number of pages apart.
 *
 * Lanes beyond the spot's count are zero in `centre`, and hold nothing of use in the others. */
SIMD_INLINE struct around load_around(struct field_cursor *cursor, struct spot at)
{
    const double *field = cursor->field;
    const simd centre = simd_load(field + at.i, at.count);
    const simd before = at.is_first ? simd_all(field[at.row_end - 1]) : cursor->before;
    cursor->before = centre;
    return (struct around){
        .centre = centre,
        .west = simd_left(before, centre),
        .east = at.is_last
                    ? simd_head(simd_right(centre, centre), at.count - 1, field[at.row_begin])
                    : simd_following(centre, field + at.i),
        .south = simd_load(field + at.i + at.south, at.count),
        .north = simd_load(field + at.i + at.north, at.count),
    };
}

/* A stencil is so little work that the loop's own count and branch show. */
#define GRID_UNROLLED _Pragma("GCC unroll 2")

/* Runs a statement with `at` set to each spot in turn. It is compiled for each kind of spot, so
 * that only the ragged end of a row tests or masks anything. */
#define GRID_FOR(at, grid, ...)                                                                    \
    do {                                                                                           \
        const size_t nx_ = (grid)->x.points;                                                       \
        const size_t n_ = grid_points(grid);                                                       \
        const size_t last_ = (nx_ - 1) / LANES * LANES;                                            \
        for (size_t row_ = 0; row_ < n_; row_ += nx_) {                                            \
            struct spot at = row_start(row_, nx_, n_);                                             \
            if (last_ > 0) {                                                                       \
                __VA_ARGS__;                                                                       \
                (at).is_first = false;                                                             \
                GRID_UNROLLED                                                                      \
                for ((at).i += LANES; (at).i != row_ + last_; (at).i += LANES)                     \
                    __VA_ARGS__;                                                                   \
            }                                                                                      \
            (at).is_last = true;                                                                   \
            if (last_ > 0 && last_ + LANES == nx_) {                                               \
                __VA_ARGS__;                                                                       \
            } else {                                                                               \
                (at).count = nx_ - last_;                                                          \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        }                                                                                          \
    } while (0)

SIMD_INLINE struct spot row_start(size_t begin, size_t nx, size_t n)
{
    return (struct spot){
        .i = begin,
        .count = LANES,
        .row_begin = begin,
        .row_end = begin + nx,
        .south = begin > 0 ? -(ptrdiff_t)nx : (ptrdiff_t)(n - nx),
        .north = begin + nx < n ? (ptrdiff_t)nx : -(ptrdiff_t)begin,
        .is_first = true,
    };
}

/* Σ weight × value, over the five points. */
SIMD_INLINE simd weigh_around(struct around weight, struct around f)
{
    simd sum = simd_fma(weight.south, f.south, weight.centre * f.centre);
    sum = simd_fma(weight.west, f.west, sum);
    sum = simd_fma(weight.east, f.east, sum);
    return simd_fma(weight.north, f.north, sum);
}

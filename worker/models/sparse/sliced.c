#include "worker/models/sparse/sliced.h"

#include "worker/models/costs.h"

#include <string.h>

enum {
    RUNS_PER_GATHER = 2, /* a run is over twice as fast, but its padding takes memory */
    REMEMBERED = 8,      /* kinds of slice to compare with: enough for a grid's edges and inside */
};

struct builder {
    const struct matrix *a;
    const double *row_scale;
    /* The unused rest of each array. */
    double *value;
    ptrdiff_t *diagonal;
    uint32_t *column;
    struct row_slice recent[REMEMBERED];
    size_t kinds;
};

static size_t rows_from(const struct matrix *a, size_t first)
{
    return a->rows - first < SLICE ? a->rows - first : SLICE;
}

static size_t longest_row(const struct matrix *a, size_t first)
{
    size_t longest = 0;
    for (size_t i = first; i < first + rows_from(a, first); i++) {
        const size_t length = a->start[i + 1] - a->start[i];
        longest = length > longest ? length : longest;
    }
    return longest;
}

static double scaled_value(const struct builder *b, size_t row, size_t k)
{
    return b->row_scale ? b->row_scale[row] * b->a->value[k] : b->a->value[k];
}

static ptrdiff_t diagonal_at(const struct matrix *a, size_t row, size_t k)
{
    return k < a->start[row + 1] ? (ptrdiff_t)a->column[k] - (ptrdiff_t)row : PTRDIFF_MAX;
}

/* Merges the rows by diagonal. Gives up if there are too many, or if a run would leave x. */
static bool try_runs(const struct builder *b, size_t first, struct row_slice *slice)
{
    const struct matrix *a = b->a;
    if (rows_from(a, first) < SLICE)
        return false;
    const size_t limit = RUNS_PER_GATHER * longest_row(a, first);
    size_t next[SLICE];
    memcpy(next, a->start + first, sizeof next);
    for (uint32_t width = 0;; width++) {
        ptrdiff_t lowest = PTRDIFF_MAX;
        for (size_t r = 0; r < SLICE; r++) {
            const ptrdiff_t diagonal = diagonal_at(a, first + r, next[r]);
            lowest = diagonal < lowest ? diagonal : lowest;
        }
        if (lowest == PTRDIFF_MAX) {
            *slice = (struct row_slice){b->value, b->diagonal, NULL, width, 1};
            return true;
        }
        const ptrdiff_t begin = (ptrdiff_t)first + lowest;
        if (width == limit || begin < 0 || (size_t)begin + SLICE > a->columns)
            return false;
        b->diagonal[width] = lowest;
        for (size_t r = 0; r < SLICE; r++) {
            const bool present = diagonal_at(a, first + r, next[r]) == lowest;
            b->value[width * SLICE + r] = present ? scaled_value(b, first + r, next[r]++) : 0;
        }
    }
}

/* Keeps the runs just written, unless a recent slice has the same. */
static struct row_slice share_runs(struct builder *b, struct row_slice slice)
{
    for (size_t k = 0; k < REMEMBERED && k < b->kinds; k++) {
        const struct row_slice *old = &b->recent[k];
        if (old->width == slice.width &&
            memcmp(old->diagonal, slice.diagonal, slice.width * sizeof *slice.diagonal) == 0 &&
            memcmp(old->value, slice.value, slice.width * SLICE * sizeof *slice.value) == 0)
            return *old;
    }
    b->value += slice.width * SLICE;
    b->diagonal += slice.width;
    b->recent[b->kinds++ % REMEMBERED] = slice;
    return slice;
}

static struct row_slice gather_slice(struct builder *b, size_t first)
{
    const struct matrix *a = b->a;
    const size_t width = longest_row(a, first);
    const struct row_slice slice = {b->value, NULL, b->column, (uint32_t)width, 1};
    for (size_t k = 0; k < width; k++) {
        for (size_t i = first; i < first + SLICE; i++) {
            const bool present = i < a->rows && a->start[i] + k < a->start[i + 1];
            *b->value++ = present ? scaled_value(b, i, a->start[i] + k) : 0;
            *b->column++ = present ? a->column[a->start[i] + k] : (uint32_t)first;
        }
    }
    return slice;
}

static void append(struct sliced *sliced, struct row_slice slice)
{
    sliced->seconds += (double)(slice.width * SLICE) * (slice.diagonal ? cost_run : cost_gather);
    struct row_slice *next = sliced->slices + sliced->count;
    if (sliced->count > 0 && slice.diagonal && next[-1].diagonal == slice.diagonal &&
        next[-1].width == slice.width) {
        next[-1].repeats++;
        return;
    }
    *next = slice;
    sliced->count++;
}

bool sliced_build(struct sliced *sliced, const struct matrix *a, const double *row_scale,
                  struct arena *arena, struct error *err)
{
    /* Room for the worst case, of which only what is used is ever touched. */
    size_t widths = 0;
    for (size_t first = 0; first < a->rows; first += SLICE)
        widths += longest_row(a, first);
    struct builder b = {
        .a = a,
        .row_scale = row_scale,
        .value = arena_doubles(arena, RUNS_PER_GATHER * widths, SLICE),
        .diagonal = arena_alloc(arena, RUNS_PER_GATHER * widths, sizeof *b.diagonal),
        .column = arena_alloc(arena, widths, SLICE * sizeof *b.column),
    };
    *sliced = (struct sliced){
        .size = a->rows,
        .slices = arena_alloc(arena, a->rows / SLICE + 1, sizeof *sliced->slices),
        .seconds = cost_call + (double)a->rows * cost_pass,
    };
    if (arena->failed)
        return fail_memory(err);
    for (size_t first = 0; first < a->rows; first += SLICE) {
        struct row_slice runs;
        append(sliced, try_runs(&b, first, &runs) ? share_runs(&b, runs) : gather_slice(&b, first));
    }
    return true;
}

bool sliced_build_pair(struct sliced pair[2], const struct matrix *a, bool symmetric,
                       const double *row_scale, struct arena *arena, struct error *err)
{
    if (!sliced_build(&pair[0], a, row_scale, arena, err))
        return false;
    if (symmetric) {
        pair[1] = pair[0];
        return true;
    }
    struct arena scratch = {0};
    struct matrix transposed;
    const bool ok = matrix_transpose(a, &transposed, &scratch, err) &&
                    sliced_build(&pair[1], &transposed, row_scale, arena, err);
    arena_release(&scratch);
    return ok;
}

/* Solves with L D Lᵀ, a few columns of L at a time.
 *
 * A panel is up to PANEL_WIDTH consecutive columns with the same rows below them, so one pass over
 * those rows serves them all. On a two-dimensional mesh most columns are short, and a solve would
 * spend its time on mispredicted ends of loops; so independent panels of one shape go together. */
#pragma once

#include "common/arena.h"
#include "common/error.h"
#include "worker/numerics/vector_sets.h"

#include <stdint.h>

#define PANEL_WIDTH ((size_t)4)

struct panel {
    uint32_t width, height; /* its columns, and the rows below them */
    uint32_t repeats;       /* this many in a row have that shape */
};

struct panels {
    size_t count;
    struct panel *shape;
    /* For each panel in turn, the unknowns of its columns and then of its rows. */
    uint32_t *unknown;
    size_t unknowns;
};

/* Finds the panels, given the elimination tree and the entries below the diagonal in each column.
 * Rearranges `order` to suit them, which leaves the fill as it is. */
bool panels_plan(struct panels *panels, size_t n, const int *parent, const int *heights, int *order,
                 struct arena *arena, struct error *err);

/* Fills in `unknown`, from the compressed columns of L in that order. */
void panels_index(struct panels *panels, const int *order, const int *start, const int *row);

struct panels_kernels {
    /* x ← (L D Lᵀ)⁻¹ x in the matrix's own numbering, given 1 / D and the values of L. */
    void (*solve)(const struct panels *panels, const double *inverse, const double *l, double *x);
};

VECTOR_DECLARE(panels_kernels);

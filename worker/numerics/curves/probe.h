/* A linear map from a state to some numbers: an observation matrix C, or a forcing's shapeᵀ. */
#pragma once

#include "common/matrix.h"
#include "worker/numerics/vector.h"

enum {
    /* Up to this many rows, following a probe through a step is cheaper than following the state.
     */
    PROBE_NARROW = 64
};

/* Sparse if `sparse` has rows, else dense if `dense` has vectors, and else the identity. */
struct probe {
    size_t rows, columns;
    struct matrix sparse;
    struct block dense;             /* a vector for each row */
    const struct support *supports; /* NULL, or one for each of those and then their union */
};

/* C, where an absent matrix is the identity on n numbers. Borrows the arrays. */
struct probe probe_of_matrix(const struct matrix *c, size_t n);

/* Borrows the rows, and so follows later changes to them. */
struct probe probe_of_rows(struct block rows, size_t n);

/* Notes where dense rows are zero, if that is faster. They must not change afterwards. */
bool probe_compress(struct probe *probe, struct arena *arena, struct error *err);

static inline bool probe_is_identity(const struct probe *probe)
{
    return probe->sparse.rows == 0 && probe->dense.count == 0;
}

/* y = C x. */
void probe_apply(const struct probe *probe, const double *x, double *y);

/* x += factor Cᵀ y. */
void probe_spread(const struct probe *probe, double factor, const double *y, double *x);

/* The mean of ‖C x‖² over the states of unit norm, for the norm's weights. */
double probe_gain(const struct probe *probe, const double *weights);

/* A square matrix in sliced ELLPACK form, for vectorised products.
 *
 * A slice is SLICE rows, stored as `width` columns of SLICE values each, padded with zeros. Where
 * its entries lie on few diagonals, as in any banded matrix or stencil, each column is one diagonal
 * and multiplies a run of consecutive numbers of x. Slices of runs that are alike share their
 * storage, so a stencil with constant coefficients stays in the first cache. */
#pragma once

#include "common/matrix.h"
#include "worker/numerics/model.h"
#include "worker/numerics/vector_sets.h"

#define SLICE ((size_t)8)

struct row_slice {
    const double *value;
    const ptrdiff_t *diagonal; /* column - row for each run, or NULL */
    const uint32_t *column;    /* for each value, if there are no runs */
    uint32_t width;
    uint32_t repeats; /* this many slices in a row are the same */
};

struct sliced {
    size_t size, count;
    struct row_slice *slices;
    double seconds; /* modelled, for one product */
};

/* Stores diag(row_scale) A, where NULL scales nothing. */
bool sliced_build(struct sliced *sliced, const struct matrix *a, const double *row_scale,
                  struct arena *arena, struct error *err);

/* The same for A and then Aᵀ, which are stored once if they are equal. */
bool sliced_build_pair(struct sliced pair[2], const struct matrix *a, bool symmetric,
                       const double *row_scale, struct arena *arena, struct error *err);

struct sliced_kernels {
    /* The fused product, with this matrix for M⁻¹A. */
    void (*product)(const struct sliced *a, const struct product *product);
    /* The same for an operator that has been applied elsewhere: image = M⁻¹A x. */
    void (*finish)(size_t n, const double *image, const struct product *product);
};

VECTOR_DECLARE(sliced_kernels);

static inline void sliced_product(const struct sliced *a, const struct product *product)
{
    VECTOR_CHOOSE(sliced_kernels)->product(a, product);
}

/* y = A x. */
static inline void sliced_apply(const struct sliced *a, const double *x, double *y)
{
    sliced_product(a, &(struct product){.alpha = 1, .x = x, .out = y});
}

static inline void product_from_image(size_t n, const double *image, const struct product *product)
{
    VECTOR_CHOOSE(sliced_kernels)->finish(n, image, product);
}

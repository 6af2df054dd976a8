/* An orthonormal basis of a Krylov space, and the operator's Hessenberg matrix in it. The caller
 * applies the operator. A vector is a state, in the generator's norm, and then a few plain numbers.
 */
#pragma once

#include "common/arena.h"
#include "common/legendre.h"
#include "worker/numerics/propagators/dense.h"

struct arnoldi {
    size_t size, length; /* of the state, and of a whole vector */
    const double *weights;
    struct block basis; /* basis.count columns of the Hessenberg matrix are complete */
    double *weighed;
    double hessenberg[DENSE_LARGEST][DENSE_LARGEST + 1]; /* by columns */
    bool is_exhausted;                                   /* the space is invariant */
};

void arnoldi_alloc(struct arnoldi *arnoldi, size_t size, struct arena *arena);

/* Normalises the vector that the caller has put first in the basis, and returns its norm. */
double arnoldi_start(struct arnoldi *arnoldi, const double *weights, size_t extra);

static inline double *arnoldi_latest(const struct arnoldi *arnoldi)
{
    return block_vector(arnoldi->basis, arnoldi->basis.count);
}

/* Where the caller puts the operator's product with the latest vector, before arnoldi_extend. */
static inline double *arnoldi_next(const struct arnoldi *arnoldi)
{
    return block_vector(arnoldi->basis, arnoldi->basis.count + 1);
}

void arnoldi_extend(struct arnoldi *arnoldi);

/* The square matrix, which the caller must not change, and the entry below it. */
struct block arnoldi_matrix(struct arnoldi *arnoldi);
double arnoldi_remainder(const struct arnoldi *arnoldi);

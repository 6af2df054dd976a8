#include "worker/numerics/propagators/arnoldi.h"

#include <float.h>
#include <math.h>
#include <string.h>

void arnoldi_alloc(struct arnoldi *arnoldi, size_t size, struct arena *arena)
{
    const size_t stride = vector_stride(size + LEGENDRE_TERMS);
    arnoldi->size = size;
    arnoldi->basis = (struct block){arena_doubles(arena, DENSE_LARGEST + 1, stride), 0, stride};
    arnoldi->weighed = arena_doubles(arena, 1, stride);
}

static double norm_of(const struct arnoldi *arnoldi, const double *x)
{
    return hypot(vector_norm(arnoldi->size, arnoldi->weights, x),
                 vector_norm(arnoldi->length - arnoldi->size, NULL, x + arnoldi->size));
}

double arnoldi_start(struct arnoldi *arnoldi, const double *weights, size_t extra)
{
    arnoldi->weights = weights;
    arnoldi->length = arnoldi->size + extra;
    arnoldi->basis.count = 0;
    arnoldi->is_exhausted = false;
    const double norm = norm_of(arnoldi, arnoldi->basis.data);
    vector_scale(arnoldi->length, 1 / norm, arnoldi->basis.data, arnoldi->basis.data);
    return norm;
}

/* One pass of classical Gram-Schmidt. */
static void orthogonalise(struct arnoldi *arnoldi, double *x, double *column)
{
    const size_t size = arnoldi->size, length = arnoldi->length;
    double dots[DENSE_LARGEST];
    if (arnoldi->weights) {
        vector_weigh(size, arnoldi->weights, x, arnoldi->weighed);
        memcpy(arnoldi->weighed + size, x + size, (length - size) * sizeof *x);
    }
    block_dots(length, arnoldi->basis, arnoldi->weights ? arnoldi->weighed : x, dots);
    for (size_t j = 0; j < arnoldi->basis.count; j++) {
        column[j] += dots[j];
        dots[j] = -dots[j];
    }
    block_combine(length, arnoldi->basis, dots, DENSE_LARGEST, true, (struct block){x, 1, length});
}

void arnoldi_extend(struct arnoldi *arnoldi)
{
    double *x = arnoldi_next(arnoldi), *column = arnoldi->hessenberg[arnoldi->basis.count];
    const size_t count = ++arnoldi->basis.count;
    memset(column, 0, sizeof *arnoldi->hessenberg);
    orthogonalise(arnoldi, x, column);
    orthogonalise(arnoldi, x, column);
    const double norm = norm_of(arnoldi, x);
    arnoldi->is_exhausted =
        count == arnoldi->length || norm <= 4 * DBL_EPSILON * vector_norm(count, NULL, column);
    if (arnoldi->is_exhausted)
        return;
    column[count] = norm;
    vector_scale(arnoldi->length, 1 / norm, x, x);
}

struct block arnoldi_matrix(struct arnoldi *arnoldi)
{
    return (struct block){arnoldi->hessenberg[0], arnoldi->basis.count, DENSE_LARGEST + 1};
}

double arnoldi_remainder(const struct arnoldi *arnoldi)
{
    return arnoldi->hessenberg[arnoldi->basis.count - 1][arnoldi->basis.count];
}

#include "bench/peer/peer.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>

enum {
    FUSED = 8 /* Dormand and Prince's seven stages, and the state */
};

static size_t length(N_Vector v)
{
    return (size_t)NV_LENGTH_S(v);
}

static void linear_sum(double a, N_Vector x, double b, N_Vector y, N_Vector z)
{
    const double *xs = NV_DATA_S(x), *ys = NV_DATA_S(y);
    double *zs = NV_DATA_S(z);
#pragma omp simd
    for (size_t i = 0; i < length(z); i++)
        zs[i] = a * xs[i] + b * ys[i];
}

static void constant(double c, N_Vector z)
{
    double *zs = NV_DATA_S(z);
#pragma omp simd
    for (size_t i = 0; i < length(z); i++)
        zs[i] = c;
}

static void product(N_Vector x, N_Vector y, N_Vector z)
{
    const double *xs = NV_DATA_S(x), *ys = NV_DATA_S(y);
    double *zs = NV_DATA_S(z);
#pragma omp simd
    for (size_t i = 0; i < length(z); i++)
        zs[i] = xs[i] * ys[i];
}

static void quotient(N_Vector x, N_Vector y, N_Vector z)
{
    const double *xs = NV_DATA_S(x), *ys = NV_DATA_S(y);
    double *zs = NV_DATA_S(z);
#pragma omp simd
    for (size_t i = 0; i < length(z); i++)
        zs[i] = xs[i] / ys[i];
}

static void scale(double c, N_Vector x, N_Vector z)
{
    const double *xs = NV_DATA_S(x);
    double *zs = NV_DATA_S(z);
#pragma omp simd
    for (size_t i = 0; i < length(z); i++)
        zs[i] = c * xs[i];
}

static double dot(N_Vector x, N_Vector y)
{
    const double *xs = NV_DATA_S(x), *ys = NV_DATA_S(y);
    double sum = 0;
    for (size_t i = 0; i < length(x); i++)
        sum += xs[i] * ys[i];
    return sum;
}

static double weighted_rms(N_Vector x, N_Vector w)
{
    const double *xs = NV_DATA_S(x), *ws = NV_DATA_S(w);
    double sum = 0;
    for (size_t i = 0; i < length(x); i++)
        sum += xs[i] * ws[i] * xs[i] * ws[i];
    return sqrt(sum / (double)length(x));
}

static inline __attribute__((always_inline)) void combine(int count, const double *c,
                                                          const double *const *x, N_Vector z)
{
    double *zs = NV_DATA_S(z);
#pragma omp simd
    for (size_t i = 0; i < length(z); i++) {
        double sum = 0;
#pragma GCC unroll 8
        for (int k = 0; k < count; k++)
            sum += c[k] * x[k][i];
        zs[i] = sum;
    }
}

/* z = Σ c[k] x[k], where z may be x[0]. Each pass over memory takes up to FUSED terms, in a loop
 * that is unrolled for their number. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is SUNDIALS's. */
static int combination(int count, double *c, N_Vector *x, N_Vector z)
{
    double factors[FUSED];
    const double *terms[FUSED];
    int used = 0;
    for (int k = 0; k < count; k++) {
        if (c[k] != 0) {
            factors[used] = c[k];
            terms[used++] = NV_DATA_S(x[k]);
        }
        if (used == FUSED && k + 1 < count) {
            combine(FUSED, factors, terms, z);
            factors[0] = 1;
            terms[0] = NV_DATA_S(z);
            used = 1;
        }
    }
#pragma GCC unroll 9
    for (int fixed = 0; fixed <= FUSED; fixed++)
        if (fixed == used)
            combine(fixed, factors, terms, z);
    return 0;
}

static void destroy(N_Vector v)
{
    if (!v)
        return;
    free(NV_DATA_S(v));
    N_VDestroy_Serial(v);
}

static N_Vector clone(N_Vector v)
{
    return fast_vector(length(v), v->sunctx);
}

/* The operations left as they are run only when an integrator starts. */
N_Vector fast_vector(size_t size, SUNContext context)
{
    N_Vector v = N_VMake_Serial((sunindextype)size, new_doubles(size), context);
    require(v != NULL, "making a vector");
    v->ops->nvclone = clone;
    v->ops->nvdestroy = destroy;
    v->ops->nvlinearsum = linear_sum;
    v->ops->nvconst = constant;
    v->ops->nvprod = product;
    v->ops->nvdiv = quotient;
    v->ops->nvscale = scale;
    v->ops->nvdotprod = dot;
    v->ops->nvwrmsnorm = weighted_rms;
    v->ops->nvlinearcombination = combination;
    return v;
}

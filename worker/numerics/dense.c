/* LAPACK would do this too, but loading it takes longer than a small job. */
#include "worker/numerics/dense.h"

#include <complex.h>
#include <float.h>
#include <math.h>

enum {
    SWEEPS_FOR_EACH_VALUE = 30
};

/* The box only steers the choice of steps. */
static const double deflation = 1e-10;

double dense_norm(struct block a)
{
    double norm = 0;
    for (size_t j = 0; j < a.count; j++) {
        double sum = 0;
        for (size_t i = 0; i < a.count; i++)
            sum += fabs(*dense_entry(a, i, j));
        norm = sum <= norm ? norm : sum;
        if (isnan(sum))
            break;
    }
    return norm;
}

/* Row k + 1 loses its first entry, after a swap with row k if that has the smaller one. */
static void eliminate(struct block a, size_t k, bool swap, double factor)
{
    for (size_t j = 0; j < a.count; j++) {
        double *pair = dense_entry(a, k, j);
        const double upper = pair[swap], lower = pair[!swap];
        pair[0] = upper;
        pair[1] = lower - factor * upper;
    }
}

bool dense_invert(struct block hessenberg, struct block inverse)
{
    const size_t m = hessenberg.count;
    for (size_t j = 0; j < m; j++)
        for (size_t i = 0; i < m; i++)
            *dense_entry(inverse, i, j) = i == j;
    for (size_t k = 0; k + 1 < m; k++) {
        const double *pair = dense_entry(hessenberg, k, k);
        const bool swap = fabs(pair[1]) > fabs(pair[0]);
        const double factor = pair[!swap] / pair[swap];
        eliminate(hessenberg, k, swap, factor);
        eliminate(inverse, k, swap, factor);
    }
    for (size_t j = 0; j < m; j++) {
        double *x = block_vector(inverse, j);
        for (size_t k = m; k-- > 0;) {
            x[k] /= *dense_entry(hessenberg, k, k);
            vector_add(k, -x[k], block_vector(hessenberg, k), x);
        }
    }
    return isfinite(dense_norm(inverse));
}

static double size_of(double complex z)
{
    return fabs(creal(z)) + fabs(cimag(z));
}

/* The eigenvalue of the trailing 2 × 2 block that is nearer to its last entry. */
static double complex wilkinson_shift(double complex h[][DENSE_LARGEST], size_t last)
{
    const double complex half = (h[last - 1][last - 1] - h[last][last]) / 2;
    const double complex root = csqrt(half * half + h[last - 1][last] * h[last][last - 1]);
    return h[last][last] +
           (size_of(half + root) < size_of(half - root) ? half + root : half - root);
}

/* H - shift = Q R, and then H = R Q + shift, by Givens rotations. */
static void qr_sweep(double complex h[][DENSE_LARGEST], size_t m, double complex shift)
{
    double complex c[DENSE_LARGEST], s[DENSE_LARGEST];
    for (size_t k = 0; k < m; k++)
        h[k][k] -= shift;
    for (size_t k = 0; k + 1 < m; k++) {
        const double r = sqrt(creal(h[k][k] * conj(h[k][k]) + h[k + 1][k] * conj(h[k + 1][k])));
        c[k] = r > 0 ? h[k][k] / r : 1;
        s[k] = r > 0 ? h[k + 1][k] / r : 0;
        for (size_t j = k; j < m; j++) {
            const double complex upper = h[k][j], lower = h[k + 1][j];
            h[k][j] = conj(c[k]) * upper + conj(s[k]) * lower;
            h[k + 1][j] = c[k] * lower - s[k] * upper;
        }
    }
    for (size_t k = 0; k + 1 < m; k++) {
        for (size_t i = 0; i <= k + 1; i++) {
            const double complex left = h[i][k], right = h[i][k + 1];
            h[i][k] = left * c[k] + right * s[k];
            h[i][k + 1] = right * conj(c[k]) - left * conj(s[k]);
        }
    }
    for (size_t k = 0; k < m; k++)
        h[k][k] += shift;
}

struct spectrum dense_spectrum(struct block hessenberg)
{
    const double norm = dense_norm(hessenberg);
    if (norm == 0 || !isfinite(norm))
        return (struct spectrum){-norm, norm, norm};
    double complex h[DENSE_LARGEST][DENSE_LARGEST];
    for (size_t i = 0; i < hessenberg.count; i++)
        for (size_t j = 0; j < hessenberg.count; j++)
            h[i][j] = *dense_entry(hessenberg, i, j) / norm;

    struct spectrum box = {DBL_MAX, -DBL_MAX, 0};
    for (size_t last = hessenberg.count; last-- > 0;) {
        for (int sweep = 1; last > 0 && sweep <= SWEEPS_FOR_EACH_VALUE; sweep++) {
            const double coupling = size_of(h[last][last - 1]);
            if (coupling <= deflation)
                break;
            /* An odd shift now and then breaks the symmetry that can stall the usual one. */
            const double complex nudge = sweep % 8 == 0 ? coupling * (1 + I) : 0;
            qr_sweep(h, last + 1, wilkinson_shift(h, last) + nudge);
        }
        const double complex value = norm * h[last][last];
        box.left = fmin(box.left, creal(value));
        box.right = fmax(box.right, creal(value));
        box.height = fmax(box.height, fabs(cimag(value)));
    }
    return box;
}

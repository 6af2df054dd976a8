/* LAPACK would do this too, but loading it takes longer than a small job. */
#include "worker/numerics/propagators/dense.h"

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

/* Swaps two rows, and takes a multiple of the upper one from each below it, up to row `end`. */
static void eliminate(struct block a, size_t k, size_t pivot, size_t end, const double *factors)
{
    for (size_t j = 0; j < a.count; j++) {
        double *column = block_vector(a, j);
        const double upper = column[pivot];
        column[pivot] = column[k];
        column[k] = upper;
        for (size_t i = k + 1; i < end; i++)
            column[i] -= factors[i] * upper;
    }
}

/* Gaussian elimination. It skips the zeros at the foot of a column, and so is quick for a
 * Hessenberg matrix. */
static void make_triangular(struct block a, struct block companion)
{
    for (size_t k = 0; k + 1 < a.count; k++) {
        const double *column = block_vector(a, k);
        size_t pivot = k, end = k + 1;
        for (size_t i = k + 1; i < a.count; i++) {
            pivot = fabs(column[i]) > fabs(column[pivot]) ? i : pivot;
            end = column[i] != 0 ? i + 1 : end;
        }
        double factors[DENSE_LARGEST];
        for (size_t i = k + 1; i < end; i++)
            factors[i] = column[i == pivot ? k : i] / column[pivot];
        eliminate(a, k, pivot, end, factors);
        eliminate(companion, k, pivot, end, factors);
    }
}

bool dense_invert(struct block a, struct block inverse)
{
    const size_t m = a.count;
    for (size_t j = 0; j < m; j++)
        for (size_t i = 0; i < m; i++)
            *dense_entry(inverse, i, j) = i == j;
    make_triangular(a, inverse);
    for (size_t j = 0; j < m; j++) {
        double *x = block_vector(inverse, j);
        for (size_t k = m; k-- > 0;) {
            x[k] /= *dense_entry(a, k, k);
            vector_add(k, -x[k], block_vector(a, k), x);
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

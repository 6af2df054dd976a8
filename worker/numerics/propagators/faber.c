#include "worker/numerics/propagators/faber.h"

#include <math.h>
#include <string.h>

static const double log_negligible = -69; /* 1e-30 */

/* Cauchy's bound on log |cⱼ|, at its best radius. The generating function of the cⱼ is
 * exp(-τ a + s (ζ + κ / ζ)), with s = τ capacity. */
static double log_bound(struct ellipse ellipse, double tau, double j)
{
    const double s = tau * ellipse_capacity(ellipse), kappa = ellipse_kappa(ellipse);
    const double root = sqrt(j * j + 4 * kappa * s * s);
    return root - tau * ellipse.a - j * log((j + root) / (2 * s));
}

size_t faber_count(struct ellipse ellipse, double tau)
{
    size_t low = (size_t)(tau * ellipse.b) + 1, high = low + 32;
    while (log_bound(ellipse, tau, (double)high) > log_negligible)
        high *= 2;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if (log_bound(ellipse, tau, (double)middle) > log_negligible)
            low = middle;
        else
            high = middle;
    }
    return high + 1;
}

/* Miller's method: the recurrence j cⱼ = s (cⱼ₋₁ - κ cⱼ₊₁) is stable downwards from any start, and
 * exp(0) = 1 gives the scale. */
void faber_coefficients(struct ellipse ellipse, double tau, size_t count, double *c)
{
    const double inverse = 1 / (tau * ellipse_capacity(ellipse)), kappa = ellipse_kappa(ellipse);
    const size_t needed = faber_count(ellipse, tau), last = (needed < count ? needed : count) - 1;
    memset(c + last, 0, (count - last) * sizeof *c);
    double current = c[last] = 1e-100, later = 0, plain = 0, weighted = 0;
    for (size_t j = last; j > 0; j--) {
        plain += current;
        weighted = (weighted + current) * kappa;
        c[j - 1] = (double)j * inverse * current + kappa * later;
        later = current;
        current = c[j - 1];
    }
    const double scale = 1 / (current + plain + weighted); /* Fⱼ is 1 + κʲ at the origin */
    for (size_t j = 0; j <= last; j++)
        c[j] *= scale;
}

/* z / capacity = w - 1 - κ, so the quotient's dⱼ₋₁ - dⱼ = cⱼ + κ (dⱼ - dⱼ₊₁). */
void faber_divide(struct ellipse ellipse, size_t count, double *c)
{
    const double kappa = ellipse_kappa(ellipse);
    double quotient = 0, rise = 0;
    for (size_t j = count - 1; j > 0; j--) {
        rise = c[j] + kappa * rise;
        quotient += rise;
        c[j] = quotient;
    }
}

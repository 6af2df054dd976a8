/* The exponential in the Faber polynomials of an ellipse. With w = (z + a) / capacity,
 *     F₀ = 1,  F₁ = w,  F₂ = w F₁ - 2κ,  Fⱼ₊₁ = w Fⱼ - κ Fⱼ₋₁,     exp(τ z) = Σⱼ cⱼ(τ) Fⱼ.
 * They are Chebyshev polynomials between the foci, whether those are real or imaginary. */
#pragma once

#include <stddef.h>

/* Centred at -a, with half-axes a along the real axis and b across it, so it touches the origin. */
struct ellipse {
    double a, b;
};

static inline double ellipse_capacity(struct ellipse ellipse)
{
    return (ellipse.a + ellipse.b) / 2;
}

static inline double ellipse_kappa(struct ellipse ellipse)
{
    return (ellipse.a - ellipse.b) / (ellipse.a + ellipse.b);
}

/* How many coefficients are above 1e-30. So many are kept because Fⱼ(L) x can be far larger than x
 * when L is not normal, has eigenvalues outside the ellipse, or carries a source. */
size_t faber_count(struct ellipse ellipse, double tau);

/* Writes c₀(τ) to c_{count-1}(τ), each to a small relative error. */
void faber_coefficients(struct ellipse ellipse, double tau, size_t count, double *c);

/* Given f's coefficients, puts those of (f(z) - f(0)) / (z / capacity) in their place from c[1] on.
 */
void faber_divide(struct ellipse ellipse, size_t count, double *c);

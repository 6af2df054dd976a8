/* Legendre polynomials on [-1, 1], the basis of every function of time. */
#pragma once

#include <stddef.h>

enum {
    /* The most terms on one piece. Sixteen resolve exp(-t) on [a, 2a] to 1e-12 for any a. */
    LEGENDRE_TERMS = 16
};

/* A Gauss rule, with its nodes in increasing order. */
struct gauss_rule {
    size_t count;
    double node[LEGENDRE_TERMS];
    double weight[LEGENDRE_TERMS];
    /* Coefficient k of the interpolant is Σᵢ analysis[k][i] f(node[i]). */
    double analysis[LEGENDRE_TERMS][LEGENDRE_TERMS];
};

void legendre_rule(size_t count, struct gauss_rule *rule);

/* The rule with LEGENDRE_TERMS nodes. */
static inline void legendre_gauss(struct gauss_rule *rule)
{
    legendre_rule(LEGENDRE_TERMS, rule);
}

/* values[k] = Pₖ(x) for k < terms. */
void legendre_values(double x, size_t terms, double *values);

/* The change of basis to a part of the interval, which runs backwards if to < from:
 * Pₖ(from + (to - from)(x + 1)/2) = Σⱼ change[k][j] Pⱼ(x), for j, k < terms. */
void legendre_restrict(double from, double to, size_t terms, double change[][LEGENDRE_TERMS]);

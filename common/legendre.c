#include "common/legendre.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum {
    NEWTON_STEPS = 5 /* quadratic convergence from a guess that is good to three digits */
};

void legendre_values(double x, size_t terms, double *values)
{
    double previous = 0, current = 1;
    for (size_t k = 0; k < terms; k++) {
        values[k] = current;
        const double n = (double)k;
        current = (2 * n + 1) / (n + 1) * x * current - n / (n + 1) * previous;
        previous = values[k];
    }
}

void legendre_rule(size_t count, struct gauss_rule *rule)
{
    assert(count >= 1 && count <= LEGENDRE_TERMS);
    const size_t n = rule->count = count;
    for (size_t i = 0; i < n; i++) {
        double x = -cos(M_PI * ((double)i + 0.75) / ((double)n + 0.5));
        double p[LEGENDRE_TERMS + 1] = {0}, slope = 0;
        for (int step = 0; step < NEWTON_STEPS; step++) {
            legendre_values(x, n + 1, p);
            slope = (double)n * (p[n - 1] - x * p[n]) / (1 - x * x);
            x -= p[n] / slope;
        }
        rule->node[i] = x;
        rule->weight[i] = 2 / ((1 - x * x) * slope * slope);
        for (size_t k = 0; k < n; k++)
            rule->analysis[k][i] = ((double)k + 0.5) * rule->weight[i] * p[k];
    }
}

/* Runs Bonnet's recurrence on coefficient rows, for the argument offset + slope x, using
 * x Pⱼ = up[j] Pⱼ₊₁ + down[j] Pⱼ₋₁. */
void legendre_restrict(double from, double to, size_t terms, double change[][LEGENDRE_TERMS])
{
    const double offset = (from + to) / 2, slope = (to - from) / 2;
    double up[LEGENDRE_TERMS], down[LEGENDRE_TERMS];
    for (size_t j = 0; j < terms; j++) {
        up[j] = (double)(j + 1) / (double)(2 * j + 1);
        down[j] = 1 - up[j];
    }
    memset(change, 0, terms * sizeof *change);
    change[0][0] = 1;
    for (size_t k = 0; k + 1 < terms; k++) {
        const double n = (double)k, grow = (2 * n + 1) / (n + 1), drop = n / (n + 1);
        double *next = change[k + 1];
        for (size_t j = 0; j <= k; j++) {
            const double c = grow * change[k][j];
            next[j] += offset * c;
            next[j + 1] += slope * up[j] * c;
            if (j > 0)
                next[j - 1] += slope * down[j] * c;
            if (k > 0)
                next[j] -= drop * change[k - 1][j];
        }
    }
}

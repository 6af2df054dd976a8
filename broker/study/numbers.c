#include "broker/study/numbers.h"

#include <math.h>

double numbers_norm(size_t size, const double *x)
{
    double largest = 0, sum = 0;
    for (size_t i = 0; i < size; i++) {
        if (!isfinite(x[i]))
            return INFINITY;
        largest = fabs(x[i]) > largest ? fabs(x[i]) : largest;
    }
    if (largest == 0)
        return 0;
    for (size_t i = 0; i < size; i++)
        sum += (x[i] / largest) * (x[i] / largest);
    return largest * sqrt(sum);
}

void numbers_random_direction(size_t size, uint64_t seed, double *direction)
{
    for (size_t i = 0; i < size; i++) {
        /* Knuth's 64-bit congruential generator; the half keeps every entry from being zero. */
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        direction[i] = (double)(seed >> 32) + 0.5 - 0x1p31;
    }
    const double norm = numbers_norm(size, direction);
    for (size_t i = 0; i < size; i++)
        direction[i] /= norm;
}

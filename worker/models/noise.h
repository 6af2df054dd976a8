/* Numbers for test vectors: free of any pattern that a model could share, and the same in every
 * run. */
#pragma once

#include <stdint.h>

/* From -1 to 1, by the SplitMix64 hash. */
static inline double noise_at(uint64_t index)
{
    uint64_t z = (index + 1) * 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
    return (double)((z ^ (z >> 31U)) >> 11U) * 0x1p-52 - 1;
}

/* One register of numbers, for files named *_kernels.c. Each of those is compiled once for every
 * instruction set, and exports one table of functions, SIMD_NAME(table).
 *
 * The compiler is told never to fuse a multiplication with an addition, so rounding is
 * exactly what the source says: fused in simd_fma where the set has it, and nowhere else. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__AVX512F__) || defined(__AVX2__)
#include <immintrin.h>
#endif

#define SIMD_JOIN(name, set) name##_##set
#define SIMD_EXPAND(name, set) SIMD_JOIN(name, set)
#define SIMD_NAME(name) SIMD_EXPAND(name, SIMD_SET)

/* For helpers whose loops and branches vanish once their constant arguments are known. */
#define SIMD_INLINE static inline __attribute__((always_inline))
#define SIMD_UNROLL _Pragma("GCC unroll 16")

#if defined(__AVX512F__)
#define LANES ((size_t)8)
#elif defined(__AVX2__)
#define LANES ((size_t)4)
#else
#define LANES ((size_t)2)
#endif

typedef double simd __attribute__((vector_size(8 * LANES)));
typedef double simd_unaligned __attribute__((vector_size(8 * LANES), aligned(8)));

SIMD_INLINE simd simd_all(double a)
{
    return a - (simd){0};
}

/* a b + c. */
SIMD_INLINE simd simd_fma(simd a, simd b, simd c)
{
#if defined(__AVX512F__)
    return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
    return _mm256_fmadd_pd(a, b, c);
#else
    return a * b + c;
#endif
}

SIMD_INLINE double scalar_fma(double a, double b, double c)
{
#ifdef __FMA__
    return __builtin_fma(a, b, c);
#else
    return a * b + c;
#endif
}

#if defined(__AVX2__) && !defined(__AVX512F__)
SIMD_INLINE __m256i simd_mask(size_t count)
{
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)count), _mm256_set_epi64x(3, 2, 1, 0));
}
#endif

/* The first `count` lanes, from 1 to LANES; the rest are zero, and their memory is not touched. */
SIMD_INLINE simd simd_load(const double *x, size_t count)
{
    if (__builtin_constant_p(count) && count == LANES)
        return *(const simd_unaligned *)x;
#if defined(__AVX512F__)
    return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), x);
#elif defined(__AVX2__)
    return _mm256_maskload_pd(x, simd_mask(count));
#else
    return (simd){x[0], count > 1 ? x[1] : 0};
#endif
}

SIMD_INLINE void simd_store(double *x, size_t count, simd value)
{
    if (__builtin_constant_p(count) && count == LANES) {
        *(simd_unaligned *)x = value;
        return;
    }
#if defined(__AVX512F__)
    _mm512_mask_storeu_pd(x, (__mmask8)((1U << count) - 1), value);
#elif defined(__AVX2__)
    _mm256_maskstore_pd(x, simd_mask(count), value);
#else
    x[0] = value[0];
    if (count > 1)
        x[1] = value[1];
#endif
}

/* x[index[0]], x[index[1]], ... Separate loads: the gather instructions are no faster, and several
 * times slower on processors with the microcode against data sampling. */
SIMD_INLINE simd simd_gather(const double *x, const uint32_t *index)
{
#if defined(__AVX512F__)
    return (simd){x[index[0]], x[index[1]], x[index[2]], x[index[3]],
                  x[index[4]], x[index[5]], x[index[6]], x[index[7]]};
#elif defined(__AVX2__)
    return (simd){x[index[0]], x[index[1]], x[index[2]], x[index[3]]};
#else
    return (simd){x[index[0]], x[index[1]]};
#endif
}

/* The last lane of a, then all but the last of b: b's neighbours to the left. */
SIMD_INLINE simd simd_left(simd a, simd b)
{
#if defined(__AVX512F__)
    return (simd)_mm512_alignr_epi64((__m512i)b, (__m512i)a, 7);
#elif defined(__AVX2__)
    return _mm256_shuffle_pd(_mm256_permute2f128_pd(a, b, 0x21), b, 5);
#else
    return (simd){a[1], b[0]};
#endif
}

/* All but the first lane of a, then the first of b: a's neighbours to the right. */
SIMD_INLINE simd simd_right(simd a, simd b)
{
#if defined(__AVX512F__)
    return (simd)_mm512_alignr_epi64((__m512i)b, (__m512i)a, 1);
#elif defined(__AVX2__)
    return _mm256_shuffle_pd(a, _mm256_permute2f128_pd(a, b, 0x21), 5);
#else
    return (simd){a[1], b[0]};
#endif
}

/* The same, for a register that was loaded from x, when x[LANES] follows it. With AVX2 a second
 * load is cheaper than the two shuffles. */
SIMD_INLINE simd simd_following(simd a, const double *x)
{
    return LANES == 4 ? simd_load(x + 1, LANES) : simd_right(a, simd_all(x[LANES]));
}

/* The first `count` lanes of a, from 0 to LANES, and `rest` in the others. */
SIMD_INLINE simd simd_head(simd a, size_t count, double rest)
{
#if defined(__AVX512F__)
    return _mm512_mask_blend_pd((__mmask8)((1U << count) - 1), simd_all(rest), a);
#elif defined(__AVX2__)
    return _mm256_blendv_pd(simd_all(rest), a, (__m256d)simd_mask(count));
#else
    return (simd){count > 0 ? a[0] : rest, count > 1 ? a[1] : rest};
#endif
}

/* Lane by lane; b where either is NaN. */
SIMD_INLINE simd simd_max(simd a, simd b)
{
#if defined(__AVX512F__)
    return _mm512_max_pd(a, b);
#elif defined(__AVX2__)
    return _mm256_max_pd(a, b);
#else
    return (simd){a[0] > b[0] ? a[0] : b[0], a[1] > b[1] ? a[1] : b[1]};
#endif
}

SIMD_INLINE simd simd_abs(simd a)
{
    return simd_max(a, -a);
}

/* Whether any lane is other than zero, as NaN is. */
SIMD_INLINE bool simd_any(simd a)
{
#if defined(__AVX512F__)
    return _mm512_cmp_pd_mask(a, simd_all(0), _CMP_NEQ_UQ) != 0;
#elif defined(__AVX2__)
    return _mm256_movemask_pd(_mm256_cmp_pd(a, simd_all(0), _CMP_NEQ_UQ)) != 0;
#else
    return a[0] != 0 || a[1] != 0;
#endif
}

SIMD_INLINE double simd_largest(simd a)
{
    double largest = a[0];
    for (size_t k = 1; k < LANES; k++)
        largest = a[k] > largest ? a[k] : largest;
    return largest;
}

SIMD_INLINE double simd_sum(simd a)
{
#if defined(__AVX512F__)
    return _mm512_reduce_add_pd(a);
#elif defined(__AVX2__)
    return (a[0] + a[2]) + (a[1] + a[3]);
#else
    return a[0] + a[1];
#endif
}

/* Runs a statement for each register of n numbers, with `i` at its first and `count` of them in it.
 * The statement is compiled twice, so that only the last register pays for a mask. */
#define SIMD_FOR(i, count, n, ...)                                                                 \
    do {                                                                                           \
        size_t i = 0;                                                                              \
        for (; (i) + LANES <= (n); (i) += LANES) {                                                 \
            const size_t count = LANES;                                                            \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
        if ((i) < (n)) {                                                                           \
            const size_t count = (n) - (i);                                                        \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

/* The part of a fused product that is the same for every operator. */
#pragma once

#include "worker/numerics/model.h"
#include "worker/numerics/vector_simd.h"

/* Completes `count` numbers from i, given value = alpha M⁻¹A x + beta x and x there. Pass a local
 * copy of the product, which the compiler can keep in registers across the stores. */
SIMD_INLINE void product_finish(const struct product *p, size_t i, size_t count, simd value, simd x)
{
    const simd previous = p->previous ? simd_load(p->previous + i, count) : simd_all(0);
    if (p->previous)
        value = simd_fma(simd_all(p->gamma), previous, value);
    if (p->extra)
        value = simd_fma(simd_all(p->delta), simd_load(p->extra + i, count), value);
    if (p->sum) {
        const simd sum = simd_fma(simd_all(p->weight), x, simd_load(p->sum + i, count));
        simd_store(p->sum + i, count, simd_fma(simd_all(p->previous_weight), previous, sum));
    }
    simd_store(p->out + i, count, value);
}

/* Compiles a statement separately for each form of a three-term recurrence. The compiler then knows
 * which vectors there are, and drops the tests above, which cost a tenth of a stencil's time. */
#define PRODUCT_FORMS(p, ...)                                                                      \
    do {                                                                                           \
        if ((p).previous && (p).extra && (p).sum) {                                                \
            __VA_ARGS__;                                                                           \
        } else if ((p).previous && (p).extra) {                                                    \
            (p).sum = NULL;                                                                        \
            __VA_ARGS__;                                                                           \
        } else if ((p).previous && (p).sum) {                                                      \
            (p).extra = NULL;                                                                      \
            __VA_ARGS__;                                                                           \
        } else if ((p).previous) {                                                                 \
            (p).extra = (p).sum = NULL;                                                            \
            __VA_ARGS__;                                                                           \
        } else {                                                                                   \
            (p).previous = NULL;                                                                   \
            __VA_ARGS__;                                                                           \
        }                                                                                          \
    } while (0)

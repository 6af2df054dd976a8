#include "worker/numerics/vector_sets.h"

#include <stdlib.h>
#include <string.h>

/* Written once, before main. */
static enum vector_set chosen;

static enum vector_set best_set(void)
{
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        return VECTOR_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return VECTOR_AVX2;
#endif
    return VECTOR_PORTABLE;
}

__attribute__((constructor)) static void choose_set(void)
{
    const char *wanted = getenv("PARADJ_SIMD");
    chosen = best_set();
    for (enum vector_set set = VECTOR_PORTABLE; wanted && set < chosen; set++) {
        if (strcmp(wanted, vector_set_name(set)) == 0)
            chosen = set;
    }
}

enum vector_set vector_set(void)
{
    return chosen;
}

const char *vector_set_name(enum vector_set set)
{
    static const char *const names[] = {"portable", "avx2", "avx512"};
    return names[set];
}

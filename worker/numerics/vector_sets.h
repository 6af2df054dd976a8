/* The choice among the instruction sets that kernels are compiled for. */
#pragma once

enum vector_set {
    VECTOR_PORTABLE,
    VECTOR_AVX2,
    VECTOR_AVX512,
};

/* The best that the processor has, unless PARADJ_SIMD names a lower one: "avx2" or "portable". It
 * is settled when the program starts. */
enum vector_set vector_set(void);

const char *vector_set_name(enum vector_set set);

/* Declares the tables of kernels NAME_portable and so on, and picks the one for this process. */
#ifdef __x86_64__
#define VECTOR_DECLARE(name) extern const struct name name##_portable, name##_avx2, name##_avx512
#define VECTOR_CHOOSE(name)                                                                        \
    ((const struct name *[]){&name##_portable, &name##_avx2, &name##_avx512}[vector_set()])
#else
#define VECTOR_DECLARE(name) extern const struct name name##_portable
#define VECTOR_CHOOSE(name) (&name##_portable)
#endif

/* Dense kernels, for the best instruction set that the processor has. They accept any alignment,
 * allocate nothing, and give the same bits wherever the arrays lie. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The distance to put between vectors of n numbers in a block: whole cache lines, and never a
 * multiple of the page size, at which they would all compete for the same cache sets. */
size_t vector_stride(size_t n);

double vector_dot(size_t n, const double *x, const double *y);

/* √(Σ weightsᵢ xᵢ²), where NULL weights are ones. It neither overflows nor underflows on the way,
 * and is not finite if x is not. */
double vector_norm(size_t n, const double *weights, const double *x);

/* y += a x. */
void vector_add(size_t n, double a, const double *x, double *y);

/* out = y + a x. */
void vector_sum(size_t n, const double *y, double a, const double *x, double *out);

/* y = a x, where y may be x. */
void vector_scale(size_t n, double a, const double *x, double *y);

/* yᵢ = weightsᵢ xᵢ, where y may be x. */
void vector_weigh(size_t n, const double *weights, const double *x, double *y);

/* `count` vectors, `stride` numbers apart: a column-major matrix. */
struct block {
    double *data;
    size_t count, stride;
};

static inline double *block_vector(struct block block, size_t j)
{
    return block.data + j * block.stride;
}

static inline struct block block_part(struct block block, size_t first, size_t count)
{
    return (struct block){block_vector(block, first), count, block.stride};
}

/* Y = V W, or Y += V W if `add`. V and Y have vectors of n numbers and do not overlap; W has
 * y.count vectors of v.count numbers, w_stride apart. Tuned for long vectors with 1 to 64 in V and
 * 1 to 17 in Y, and for square matrices up to about 150. */
void block_combine(size_t n, struct block v, const double *w, size_t w_stride, bool add,
                   struct block y);

/* dots[j] = vⱼ · x. */
void block_dots(size_t n, struct block v, const double *x, double *dots);

enum {
    VECTOR_LINE = 8 /* numbers in a cache line */
};

/* The lines of some vectors that are not all zeros. An actuator or a sensor has few. */
struct support {
    size_t count;
    uint32_t *line; /* increasing */
};

/* The room that `line` needs. */
static inline size_t vector_lines(size_t n)
{
    return (n + VECTOR_LINE - 1) / VECTOR_LINE;
}

void support_find(size_t n, struct block v, struct support *support);

/* Zeroes x there. */
void support_zero(size_t n, struct support support, double *x);

/* vector_norm, of an x that is zero elsewhere. */
double support_norm(size_t n, struct support support, const double *weights, const double *x);

/* y += V w, and x · y, at the cost of V's or x's support alone. */
void support_add(size_t n, struct support support, struct block v, const double *w, double *y);
double support_dot(size_t n, struct support support, const double *x, const double *y);

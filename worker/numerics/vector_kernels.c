#include "worker/numerics/vector_kernels.h"

#include "worker/numerics/vector_simd.h"

/* Independent sums in a reduction: enough to hide the latency of an addition. */
#define CHAINS ((size_t)4)

/* block_combine keeps a tile of Y in registers: this many registers along each of this many
 * vectors, which leaves room for one row of V's and a weight among the 32 or 16 that there are. */
#define TILE_HEIGHT ((size_t)(LANES == 8 ? 4 : 3))
#define TILE_WIDTH ((size_t)(LANES == 8 ? 6 : 4))

/* The vectors of V and Y that it goes through side by side: as many as the prefetcher follows. */
#define STREAMS ((size_t)32)

/* Σ xᵢ yᵢ, or Σ xᵢ yᵢ² if `squared`. */
SIMD_INLINE double reduce(size_t n, const double *x, const double *y, bool squared)
{
    simd sum[CHAINS] = {0};
    size_t done = 0;
    for (; done + CHAINS * LANES <= n; done += CHAINS * LANES) {
        SIMD_UNROLL
        for (size_t c = 0; c < CHAINS; c++) {
            const simd a = simd_load(x + done + c * LANES, LANES);
            const simd b = simd_load(y + done + c * LANES, LANES);
            sum[c] = simd_fma(squared ? a * b : a, b, sum[c]);
        }
    }
    simd total = (sum[0] + sum[1]) + (sum[2] + sum[3]);
    SIMD_FOR(i, count, n - done, {
        const simd a = simd_load(x + done + i, count);
        const simd b = simd_load(y + done + i, count);
        total = simd_fma(squared ? a * b : a, b, total);
    });
    return simd_sum(total);
}

static double dot(size_t n, const double *x, const double *y)
{
    return reduce(n, x, y, false);
}

static double squares(size_t n, const double *weights, const double *x)
{
    return weights ? reduce(n, weights, x, true) : reduce(n, x, x, false);
}

static void add(size_t n, const double *y, double a, const double *x, double *out)
{
    SIMD_FOR(i, count, n, {
        const simd sum = simd_fma(simd_all(a), simd_load(x + i, count), simd_load(y + i, count));
        simd_store(out + i, count, sum);
    });
}

static void scale(size_t n, double a, const double *x, double *y)
{
    SIMD_FOR(i, count, n, simd_store(y + i, count, a * simd_load(x + i, count)));
}

static void weigh(size_t n, const double *weights, const double *x, double *y)
{
    SIMD_FOR(i, count, n,
             simd_store(y + i, count, simd_load(weights + i, count) * simd_load(x + i, count)));
}

struct combination {
    struct block v, y;
    const double *w;
    size_t w_stride;
    bool adds;
};

/* The tile of Y from row i of vector j: `height` registers of `count` numbers, `width` vectors. */
SIMD_INLINE void combine_tile(const struct combination *c, size_t i, size_t j, size_t height,
                              size_t count, size_t width)
{
    simd sum[TILE_WIDTH][TILE_HEIGHT];
    double *y = block_vector(c->y, j) + i;
    const size_t y_stride = c->y.stride;
    SIMD_UNROLL
    for (size_t b = 0; b < width; b++) {
        SIMD_UNROLL
        for (size_t a = 0; a < height; a++)
            sum[b][a] = c->adds ? simd_load(y + b * y_stride + a * LANES, count) : simd_all(0);
    }
    const double *v = c->v.data + i;
    const double *w = c->w + j * c->w_stride;
    for (size_t k = 0; k < c->v.count; k++, v += c->v.stride) {
        simd part[TILE_HEIGHT];
        SIMD_UNROLL
        for (size_t a = 0; a < height; a++)
            part[a] = simd_load(v + a * LANES, count);
        SIMD_UNROLL
        for (size_t b = 0; b < width; b++) {
            const simd weight = simd_all(w[b * c->w_stride + k]);
            SIMD_UNROLL
            for (size_t a = 0; a < height; a++)
                sum[b][a] = simd_fma(weight, part[a], sum[b][a]);
        }
    }
    SIMD_UNROLL
    for (size_t b = 0; b < width; b++) {
        SIMD_UNROLL
        for (size_t a = 0; a < height; a++)
            simd_store(y + b * y_stride + a * LANES, count, sum[b][a]);
    }
}

/* The same rows of every vector of Y, so that V's are read from memory once. */
SIMD_INLINE void combine_rows(const struct combination *c, size_t i, size_t height, size_t count)
{
    size_t j = 0;
    for (; j + TILE_WIDTH <= c->y.count; j += TILE_WIDTH)
        combine_tile(c, i, j, height, count, TILE_WIDTH);
    SIMD_UNROLL
    for (size_t width = 1; width < TILE_WIDTH; width++) {
        if (c->y.count - j == width)
            combine_tile(c, i, j, height, count, width);
    }
}

static void combine_pass(size_t n, struct combination c)
{
    size_t done = 0;
    for (; done + TILE_HEIGHT * LANES <= n; done += TILE_HEIGHT * LANES)
        combine_rows(&c, done, TILE_HEIGHT, LANES);
    for (; done < n; done += LANES)
        combine_rows(&c, done, 1, n - done < LANES ? n - done : LANES);
}

static void combine(size_t n, struct block v, const double *w, size_t w_stride, bool adds,
                    struct block y)
{
    const size_t depth = y.count < STREAMS / 2 ? STREAMS - y.count : STREAMS / 2;
    const size_t passes = v.count > depth ? (v.count + depth - 1) / depth : 1;
    for (size_t pass = 0; pass < passes; pass++) {
        const size_t first = v.count * pass / passes;
        const size_t end = v.count * (pass + 1) / passes;
        const struct block part = block_part(v, first, end - first);
        combine_pass(n, (struct combination){part, y, w + first, w_stride, adds || pass > 0});
    }
}

/* The dots of `width` vectors, which share each load of x. */
SIMD_INLINE void dots_together(size_t n, const double *v, size_t stride, size_t width,
                               const double *x, double *result)
{
    simd sum[CHAINS] = {0};
    SIMD_FOR(i, count, n, {
        const simd part = simd_load(x + i, count);
        SIMD_UNROLL
        for (size_t b = 0; b < width; b++)
            sum[b] = simd_fma(simd_load(v + b * stride + i, count), part, sum[b]);
    });
    SIMD_UNROLL
    for (size_t b = 0; b < width; b++)
        result[b] = simd_sum(sum[b]);
}

static void dots(size_t n, struct block v, const double *x, double *result)
{
    size_t j = 0;
    for (; j + CHAINS <= v.count; j += CHAINS)
        dots_together(n, block_vector(v, j), v.stride, CHAINS, x, result + j);
    if (v.count - j == 3)
        dots_together(n, block_vector(v, j), v.stride, 3, x, result + j);
    else if (v.count - j == 2)
        dots_together(n, block_vector(v, j), v.stride, 2, x, result + j);
    else if (v.count - j == 1)
        result[j] = dot(n, block_vector(v, j), x);
}

/* Runs a statement for each register of the line that starts at `first`, in a vector of n. */
#define LINE_FOR(i, count, first, n, ...)                                                          \
    do {                                                                                           \
        if ((first) + VECTOR_LINE <= (n)) {                                                        \
            SIMD_UNROLL                                                                            \
            for (size_t i = 0; (i) < VECTOR_LINE; (i) += LANES) {                                  \
                const size_t count = LANES;                                                        \
                __VA_ARGS__;                                                                       \
            }                                                                                      \
        } else {                                                                                   \
            SIMD_FOR(i, count, (n) - (first), __VA_ARGS__);                                        \
        }                                                                                          \
    } while (0)

static void find_lines(size_t n, struct block v, struct support *support)
{
    size_t found = 0;
    for (size_t first = 0; first < n; first += VECTOR_LINE) {
        bool is_live = false;
        for (size_t k = 0; k < v.count && !is_live; k++) {
            const double *x = block_vector(v, k) + first;
            LINE_FOR(i, count, first, n, is_live |= simd_any(simd_load(x + i, count)));
        }
        support->line[found] = (uint32_t)(first / VECTOR_LINE);
        found += is_live;
    }
    support->count = found;
}

/* y += a u + b v. */
SIMD_INLINE void add_pair(size_t n, struct support support, double a, const double *u, double b,
                          const double *v, double *y)
{
    for (size_t k = 0; k < support.count; k++) {
        const size_t first = (size_t)support.line[k] * VECTOR_LINE;
        LINE_FOR(i, count, first, n, {
            const simd sum = simd_fma(simd_all(a), simd_load(u + first + i, count),
                                      simd_load(y + first + i, count));
            simd_store(y + first + i, count,
                       simd_fma(simd_all(b), simd_load(v + first + i, count), sum));
        });
    }
}

static void add_lines(size_t n, struct support support, struct block v, const double *w, double *y)
{
    for (size_t k = 0; k < v.count; k += 2) {
        const size_t other = k + 1 < v.count ? k + 1 : k;
        add_pair(n, support, w[k], block_vector(v, k), other > k ? w[other] : 0,
                 block_vector(v, other), y);
    }
}

SIMD_INLINE simd dot_line(size_t n, size_t line, const double *x, const double *y, simd sum)
{
    const size_t first = line * VECTOR_LINE;
    LINE_FOR(i, count, first, n,
             sum = simd_fma(simd_load(x + first + i, count), simd_load(y + first + i, count), sum));
    return sum;
}

static double dot_lines(size_t n, struct support support, const double *x, const double *y)
{
    simd sum[CHAINS] = {0};
    size_t k = 0;
    /* Only the last line can be ragged, so it is left to the second loop. */
    for (; k + CHAINS < support.count; k += CHAINS) {
        SIMD_UNROLL
        for (size_t c = 0; c < CHAINS; c++)
            sum[c] = dot_line(SIZE_MAX, support.line[k + c], x, y, sum[c]);
    }
    for (; k < support.count; k++)
        sum[0] = dot_line(n, support.line[k], x, y, sum[0]);
    return simd_sum((sum[0] + sum[1]) + (sum[2] + sum[3]));
}

const struct vector_kernels SIMD_NAME(vector_kernels) = {
    .squares = squares,
    .sum = add,
    .scale = scale,
    .weigh = weigh,
    .combine = combine,
    .dot = dot,
    .dots = dots,
    .support_find = find_lines,
    .support_add = add_lines,
    .support_dot = dot_lines,
};

#include "worker/numerics/vector.h"

#include "worker/numerics/vector_kernels.h"

#include <math.h>
#include <string.h>

enum {
    PAGE_LINES = 64,
    SHORT_LINES = 8,    /* whole blocks of such vectors fit in the first cache */
    LONG_LINES = 1024,  /* and these can spare most of a page each */
    STAGGER_LINES = 21, /* odd, and about a third of a page */
};

/* Between these, no square that matters to a sum has underflowed and none has overflowed. */
static const double safe_squares_low = 0x1p-800, safe_squares_high = 0x1p+1000;

size_t vector_stride(size_t n)
{
    /* An odd number of lines takes successive vectors through every cache set. Staggering them
     * further keeps a load from being mistaken for a recent store at the same place in a page. */
    size_t lines = vector_lines(n);
    if (lines >= LONG_LINES)
        lines += (PAGE_LINES + STAGGER_LINES - lines % PAGE_LINES) % PAGE_LINES;
    return (lines < SHORT_LINES ? lines : lines | 1U) * VECTOR_LINE;
}

double vector_dot(size_t n, const double *x, const double *y)
{
    return VECTOR_CHOOSE(vector_kernels)->dot(n, x, y);
}

static double scaled_norm(size_t n, const double *weights, const double *x)
{
    double largest = 0;
    for (size_t i = 0; i < n; i++) {
        const double size = fabs(x[i]) * (weights ? sqrt(weights[i]) : 1);
        if (!isfinite(size))
            return size;
        largest = size > largest ? size : largest;
    }
    if (largest == 0)
        return 0;
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        const double ratio = x[i] * (weights ? sqrt(weights[i]) : 1) / largest;
        sum += ratio * ratio;
    }
    return largest * sqrt(sum);
}

static bool is_zero(size_t n, const double *x)
{
    for (size_t i = 0; i < n; i++) {
        if (x[i] != 0)
            return false;
    }
    return true;
}

static bool is_safe(double squares)
{
    return squares > safe_squares_low && squares < safe_squares_high;
}

double vector_norm(size_t n, const double *weights, const double *x)
{
    const double squares = VECTOR_CHOOSE(vector_kernels)->squares(n, weights, x);
    if (is_safe(squares))
        return sqrt(squares);
    return is_zero(n, x) ? 0 : scaled_norm(n, weights, x);
}

void vector_add(size_t n, double a, const double *x, double *y)
{
    VECTOR_CHOOSE(vector_kernels)->sum(n, y, a, x, y);
}

void vector_sum(size_t n, const double *y, double a, const double *x, double *out)
{
    VECTOR_CHOOSE(vector_kernels)->sum(n, y, a, x, out);
}

void vector_scale(size_t n, double a, const double *x, double *y)
{
    VECTOR_CHOOSE(vector_kernels)->scale(n, a, x, y);
}

void vector_weigh(size_t n, const double *weights, const double *x, double *y)
{
    VECTOR_CHOOSE(vector_kernels)->weigh(n, weights, x, y);
}

void block_combine(size_t n, struct block v, const double *w, size_t w_stride, bool add,
                   struct block y)
{
    VECTOR_CHOOSE(vector_kernels)->combine(n, v, w, w_stride, add, y);
}

void block_dots(size_t n, struct block v, const double *x, double *dots)
{
    VECTOR_CHOOSE(vector_kernels)->dots(n, v, x, dots);
}

void support_find(size_t n, struct block v, struct support *support)
{
    VECTOR_CHOOSE(vector_kernels)->support_find(n, v, support);
}

void support_zero(size_t n, struct support support, double *x)
{
    for (size_t k = 0; k < support.count; k++) {
        const size_t first = (size_t)support.line[k] * VECTOR_LINE;
        if (first + VECTOR_LINE <= n)
            memset(x + first, 0, VECTOR_LINE * sizeof *x);
        else
            memset(x + first, 0, (n - first) * sizeof *x);
    }
}

double support_norm(size_t n, struct support support, const double *weights, const double *x)
{
    const double squares = weights ? 0 : support_dot(n, support, x, x);
    return is_safe(squares) ? sqrt(squares) : vector_norm(n, weights, x);
}

void support_add(size_t n, struct support support, struct block v, const double *w, double *y)
{
    VECTOR_CHOOSE(vector_kernels)->support_add(n, support, v, w, y);
}

double support_dot(size_t n, struct support support, const double *x, const double *y)
{
    return VECTOR_CHOOSE(vector_kernels)->support_dot(n, support, x, y);
}

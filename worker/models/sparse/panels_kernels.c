#include "worker/models/sparse/panels.h"

#include "worker/numerics/vector_simd.h"

/* Single columns below this height, which are most of a mesh's, get code with no loop. */
#define SHORT ((size_t)9)
#define ROWS_UNROLL _Pragma("GCC unroll 8")

/* Where a panel's numbers begin. */
struct panel_start {
    const uint32_t *unknown;
    const double *inverse, *l;
};

/* Column j holds its entries within the panel, and then those below: these. */
SIMD_INLINE const double *below(struct panel_start at, size_t width, size_t height, size_t j)
{
    return at.l + j * height + (j + 1) * width - (j + 1) * (j + 2) / 2;
}

/* Entry (i, j) within the panel, for i > j. */
SIMD_INLINE double within(struct panel_start at, size_t width, size_t height, size_t i, size_t j)
{
    return *(below(at, width, height, j) - (width - i));
}

SIMD_INLINE size_t entries(size_t width, size_t height)
{
    return width * height + width * (width - 1) / 2;
}

/* Applies the panel's part of D⁻¹L⁻¹, and returns the next one's place. */
SIMD_INLINE struct panel_start forward(struct panel_start at, size_t width, size_t height,
                                       double *x)
{
    double own[PANEL_WIDTH];
    SIMD_UNROLL
    for (size_t i = 0; i < width; i++) {
        own[i] = x[at.unknown[i]];
        SIMD_UNROLL
        for (size_t j = 0; j < i; j++)
            own[i] = scalar_fma(-within(at, width, height, i, j), own[j], own[i]);
        x[at.unknown[i]] = own[i] * at.inverse[i];
    }
    ROWS_UNROLL
    for (size_t r = 0; r < height; r++) {
        double *target = x + at.unknown[width + r];
        double value = *target;
        SIMD_UNROLL
        for (size_t j = 0; j < width; j++)
            value = scalar_fma(-below(at, width, height, j)[r], own[j], value);
        *target = value;
    }
    return (struct panel_start){at.unknown + width + height, at.inverse + width,
                                at.l + entries(width, height)};
}

/* Applies the part of L⁻ᵀ of the panel that ends at `at`, and returns its beginning. */
SIMD_INLINE struct panel_start backward(struct panel_start at, size_t width, size_t height,
                                        double *x)
{
    at.unknown -= width + height;
    at.l -= entries(width, height);
    double own[PANEL_WIDTH];
    SIMD_UNROLL
    for (size_t j = 0; j < width; j++)
        own[j] = x[at.unknown[j]];
    /* From the far end, where the unknowns were settled longest ago. */
    ROWS_UNROLL
    for (size_t k = 0; k < height; k++) {
        const size_t r = height - 1 - k;
        const double value = x[at.unknown[width + r]];
        SIMD_UNROLL
        for (size_t j = 0; j < width; j++)
            own[j] = scalar_fma(-below(at, width, height, j)[r], value, own[j]);
    }
    SIMD_UNROLL
    for (size_t k = 0; k < width; k++) {
        const size_t i = width - 1 - k;
        x[at.unknown[i]] = own[i];
        SIMD_UNROLL
        for (size_t j = 0; j < i; j++)
            own[j] = scalar_fma(-within(at, width, height, i, j), own[i], own[j]);
    }
    return at;
}

SIMD_INLINE struct panel_start repeat(bool forwards, struct panel_start at, size_t width,
                                      size_t height, size_t repeats, double *x)
{
    for (size_t k = 0; k < repeats; k++)
        at = forwards ? forward(at, width, height, x) : backward(at, width, height, x);
    return at;
}

SIMD_INLINE struct panel_start apply(bool forwards, struct panel_start at, struct panel shape,
                                     double *x)
{
    const bool is_short = shape.width == 1 && shape.height < SHORT;
    SIMD_UNROLL
    for (size_t height = 0; height < SHORT; height++)
        at = repeat(forwards, at, 1, height, is_short && shape.height == height ? shape.repeats : 0,
                    x);
    SIMD_UNROLL
    for (size_t width = 1; width <= PANEL_WIDTH; width++)
        at = repeat(forwards, at, width, shape.height,
                    !is_short && shape.width == width ? shape.repeats : 0, x);
    return at;
}

static void solve(const struct panels *panels, const double *inverse, const double *l, double *x)
{
    struct panel_start at = {panels->unknown, inverse, l};
    for (size_t k = 0; k < panels->count; k++)
        at = apply(true, at, panels->shape[k], x);
    for (size_t k = panels->count; k-- > 0;)
        at = apply(false, at, panels->shape[k], x);
}

const struct panels_kernels SIMD_NAME(panels_kernels) = {.solve = solve};

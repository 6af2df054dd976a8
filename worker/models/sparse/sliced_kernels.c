#include "worker/models/sparse/sliced.h"

#include "worker/models/product_simd.h"

/* Registers across one slice. */
#define PARTS (SLICE / LANES)

/* Repeated slices that go together, and share the loads of their values and diagonals. */
#define TOGETHER (LANES / 2)

SIMD_INLINE void complete(const struct product *p, size_t i, size_t count, simd image)
{
    const simd x = simd_load(p->x + i, count);
    product_finish(p, i, count, simd_fma(simd_all(p->alpha), image, p->beta * x), x);
}

SIMD_INLINE void apply_runs(const struct row_slice *slice, const struct product *p, size_t first,
                            size_t slices)
{
    simd sum[TOGETHER * PARTS] = {0};
    for (size_t k = 0; k < slice->width; k++) {
        const double *x = p->x + first + slice->diagonal[k];
        SIMD_UNROLL
        for (size_t r = 0; r < slices * PARTS; r++) {
            const simd value = simd_load(slice->value + k * SLICE + r % PARTS * LANES, LANES);
            sum[r] = simd_fma(value, simd_load(x + r * LANES, LANES), sum[r]);
        }
    }
    SIMD_UNROLL
    for (size_t r = 0; r < slices * PARTS; r++)
        complete(p, first + r * LANES, LANES, sum[r]);
}

SIMD_INLINE void apply_gathers(const struct row_slice *slice, const struct product *p, size_t first,
                               size_t size)
{
    simd sum[PARTS] = {0};
    for (size_t k = 0; k < slice->width; k++) {
        SIMD_UNROLL
        for (size_t r = 0; r < PARTS; r++) {
            const size_t place = k * SLICE + r * LANES;
            sum[r] = simd_fma(simd_load(slice->value + place, LANES),
                              simd_gather(p->x, slice->column + place), sum[r]);
        }
    }
    SIMD_UNROLL
    for (size_t r = 0; r < PARTS; r++) {
        const size_t i = first + r * LANES;
        if (i + LANES <= size)
            complete(p, i, LANES, sum[r]);
        else if (i < size)
            complete(p, i, size - i, sum[r]);
    }
}

SIMD_INLINE void apply_slices(const struct sliced *a, struct product p)
{
    size_t first = 0;
    for (size_t s = 0; s < a->count; s++) {
        const struct row_slice slice = a->slices[s];
        const size_t end = first + slice.repeats * SLICE;
        if (slice.diagonal) {
            for (; first + TOGETHER * SLICE <= end; first += TOGETHER * SLICE)
                apply_runs(&slice, &p, first, TOGETHER);
            for (; first < end; first += SLICE)
                apply_runs(&slice, &p, first, 1);
        } else {
            apply_gathers(&slice, &p, first, a->size);
            first = end;
        }
    }
}

static void product(const struct sliced *a, const struct product *given)
{
    struct product p = *given;
    PRODUCT_FORMS(p, apply_slices(a, p));
}

static void finish(size_t n, const double *image, const struct product *given)
{
    const struct product p = *given;
    SIMD_FOR(i, count, n, complete(&p, i, count, simd_load(image + i, count)));
}

const struct sliced_kernels SIMD_NAME(sliced_kernels) = {
    .product = product,
    .finish = finish,
};

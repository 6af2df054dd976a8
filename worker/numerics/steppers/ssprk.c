/* SSPRK(10,4) of D. I. Ketcheson, SIAM J. Sci. Comput. 30 (2008). With E an Euler step of h / 6,
 *     y = (3 x + 2 E⁵ x) / 5,    x(h) = (6 E⁵ y + 9 y - 5 x) / 10. */
#include "worker/numerics/steppers/runge.h"

/* The places of the vectors. Every combination below is of neighbours. */
enum {
    SPARE,
    FOURTH, /* E⁴ x */
    MIDDLE, /* y */
    STATE,
    SLOPE,
    RESULT,
    END_SLOPE,
    PLACES,
    SIXTHS = 6, /* every stage is at a multiple of h / 6 */
};

/* to = own · E from + mix · other, where E starts at so many sixths. The first stage is missing,
 * since its slope is known. Few places take turns, so that they stay in the cache. */
static const struct euler {
    size_t sixths, from, to, other;
    double own, mix;
} stages[] = {
    {1, SPARE, FOURTH, .own = 1},
    {2, FOURTH, SPARE, .own = 1},
    {3, SPARE, FOURTH, .own = 1},
    {4, FOURTH, MIDDLE, STATE, 2. / 5, 3. / 5},
    {2, MIDDLE, SPARE, .own = 1},
    {3, SPARE, RESULT, .own = 1},
    {4, RESULT, SPARE, .own = 1},
    {5, SPARE, END_SLOPE, .own = 1},
    {6, END_SLOPE, RESULT, MIDDLE, 6. / 10, 9. / 10},
};

static void combine(struct block vectors, size_t n, size_t first, size_t end, const double *weights)
{
    block_combine(n, block_part(vectors, first, end - first), weights, PLACES, false,
                  block_part(vectors, SPARE, 1));
}

static enum model_result take_stage(struct block vectors, struct field *field, double h,
                                    const struct euler *stage, struct error *err)
{
    const struct product product = {
        .alpha = stage->own * h / SIXTHS,
        .beta = stage->own,
        .gamma = stage->mix,
        .x = block_vector(vectors, stage->from),
        .previous = stage->mix != 0 ? block_vector(vectors, stage->other) : NULL,
        .out = block_vector(vectors, stage->to),
    };
    return field_product(field, stage->sixths - 1, product, err);
}

static enum model_result try_step(struct block vectors, struct field *field,
                                  const struct step *step, struct error *err)
{
    const size_t n = generator_size(field->generator);
    const double h = step->to - step->from;
    double clocks[SIXTHS], *end = block_vector(vectors, RESULT);
    for (size_t i = 0; i < SIXTHS; i++)
        clocks[i] = step->from + (double)(i + 1) / SIXTHS * h;
    field_prepare(field, clocks, SIXTHS, step->source);

    combine(vectors, n, STATE, RESULT, (double[]){1, h / SIXTHS});
    for (size_t i = 0; i < sizeof stages / sizeof *stages; i++) {
        const enum model_result result = take_stage(vectors, field, h, &stages[i], err);
        if (result != MODEL_DONE)
            return result;
    }
    vector_add(n, -5. / 10, block_vector(vectors, STATE), end);
    const enum model_result result =
        field_value(field, SIXTHS - 1, end, block_vector(vectors, END_SLOPE), err);

    /* The one combination of these six that vanishes to third order. It misses no term of fourth
     * order, and is about as large as the error of the dense output. */
    if (result == MODEL_DONE)
        combine(vectors, n, FOURTH, PLACES,
                (double[]){1, -3. / 2, 11. / 18, -h / 9, -1. / 9, h / 18});
    return result;
}

/* Hermite's cubic. */
static void dense(double theta, double *weights)
{
    const double rest = 1 - theta, rise = theta * theta * (3 - 2 * theta);
    weights[0] = 1 - rise;
    weights[SLOPE - STATE] = theta * rest * rest;
    weights[RESULT - STATE] = rise;
    weights[END_SLOPE - STATE] = -theta * theta * rest;
}

const struct scheme ssprk_scheme = {
    .name = "ssprk",
    .basis_first = STATE,
    .basis_count = PLACES - STATE,
    .result = RESULT,
    .error = SPARE,
    .estimate_order = 4,
    .reach = 13.9,
    .phase_margin = 8,
    .step = try_step,
    .dense = dense,
};

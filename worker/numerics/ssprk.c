/* SSPRK(10,4) of D. I. Ketcheson, SIAM J. Sci. Comput. 30 (2008). With E an Euler step of h / 6,
 *     z = E⁵ x,    w = E⁵ (3 x + 2 z) / 5,    x(h) = (x + 9 z + 15 w) / 25. */
#include "worker/numerics/runge.h"

/* The places of the vectors. Every combination below is of neighbours. */
enum {
    EVEN,
    ODD,
    FOURTH, /* E⁴ x */
    FIFTH,  /* z */
    STATE,
    SLOPE,
    RESULT,
    END_SLOPE,
    PLACES,
    SIXTHS = 6, /* every stage is at a multiple of h / 6 */
};

static void combine(struct block vectors, size_t n, size_t first, size_t end, const double *weights,
                    size_t out)
{
    block_combine(n, block_part(vectors, first, end - first), weights, PLACES, false,
                  block_part(vectors, out, 1));
}

/* Euler steps from each of the places to the next, the first at so many sixths. */
static enum model_result walk(struct block vectors, struct field *field, double length,
                              size_t sixths, const size_t *places, size_t steps, struct error *err)
{
    enum model_result result = MODEL_DONE;
    for (size_t i = 0; result == MODEL_DONE && i < steps; i++)
        result =
            field_euler(field, sixths + i - 1, length / SIXTHS, block_vector(vectors, places[i]),
                        block_vector(vectors, places[i + 1]), err);
    return result;
}

static enum model_result try_step(struct block vectors, struct field *field,
                                  const struct step *step, struct error *err)
{
    const size_t n = generator_size(field->generator);
    const double h = step->to - step->from;
    double clocks[SIXTHS];
    for (size_t i = 0; i < SIXTHS; i++)
        clocks[i] = step->from + (double)(i + 1) / SIXTHS * h;
    field_prepare(field, clocks, SIXTHS, step->source);

    combine(vectors, n, STATE, RESULT, (double[]){1, h / SIXTHS}, EVEN);
    enum model_result result =
        walk(vectors, field, h, 1, (size_t[]){EVEN, ODD, EVEN, FOURTH, FIFTH}, 4, err);
    if (result != MODEL_DONE)
        return result;
    combine(vectors, n, FIFTH, SLOPE, (double[]){2. / 5, 3. / 5}, ODD);
    result = walk(vectors, field, h, 2, (size_t[]){ODD, EVEN, ODD, EVEN, ODD, EVEN}, 5, err);
    if (result != MODEL_DONE)
        return result;
    combine(vectors, n, FIFTH, SLOPE, (double[]){9. / 25, 1. / 25}, RESULT);
    vector_add(n, 15. / 25, block_vector(vectors, EVEN), block_vector(vectors, RESULT));
    result = field_value(field, SIXTHS - 1, block_vector(vectors, RESULT),
                         block_vector(vectors, END_SLOPE), err);

    /* The one combination of these six that vanishes to third order. It misses no term of fourth
     * order, and is about as large as the error of the dense output. */
    if (result == MODEL_DONE)
        combine(vectors, n, FOURTH, PLACES,
                (double[]){1, -3. / 5, -13. / 45, -h / 9, -1. / 9, h / 18}, ODD);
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
    .error = ODD,
    .estimate_order = 4,
    .reach = 13.9,
    .step = try_step,
    .dense = dense,
};

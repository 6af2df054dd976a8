#include "worker/numerics/steppers/runge.h"

#include <math.h>

/* The places of the vectors. In this order each stage, the result and the basis are all made of
 * neighbours, and so are one pass over a block. */
enum {
    K2,
    STATE,
    K1,
    K3,
    K4,
    K5,
    K6,
    K7,
    PLACES,
    TRIAL = PLACES, /* each stage's state, and at last the result */
    ERROR,
    STAGES = 6,
};

static const size_t stage_place[STAGES] = {K2, K3, K4, K5, K6, K7};
static const double stage_time[STAGES] = {1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double tableau[STAGES][PLACES] = {
    {[K1] = 1. / 5},
    {[K1] = 3. / 40, [K2] = 9. / 40},
    {[K1] = 44. / 45, [K2] = -56. / 15, [K3] = 32. / 9},
    {[K1] = 19372. / 6561, [K2] = -25360. / 2187, [K3] = 64448. / 6561, [K4] = -212. / 729},
    {[K1] = 9017. / 3168,
     [K2] = -355. / 33,
     [K3] = 46732. / 5247,
     [K4] = 49. / 176,
     [K5] = -5103. / 18656},
    {[K1] = 35. / 384,
     [K3] = 500. / 1113,
     [K4] = 125. / 192,
     [K5] = -2187. / 6784,
     [K6] = 11. / 84},
};
static const double error_row[PLACES] = {
    [K1] = 71. / 57600,      [K3] = -71. / 16695, [K4] = 71. / 1920,
    [K5] = -17253. / 339200, [K6] = 22. / 525,    [K7] = -1. / 40,
};
/* Shampine's correction to the cubic through both ends, which multiplies θ² (1 - θ)². */
static const double bubble_row[PLACES] = {
    [K1] = -12715105075. / 11282082432, [K3] = 87487479700. / 32700410799,
    [K4] = -10690763975. / 1880347072,  [K5] = 701980252875. / 199316789632,
    [K6] = -1453857185. / 822651844,    [K7] = 69997945. / 29380423,
};

/* out = the state, if it lies between the two places, plus the slopes between them. */
static void combine(struct block vectors, size_t n, const double *row, double length, size_t first,
                    size_t end, double *out)
{
    double weights[PLACES];
    for (size_t place = first; place < end; place++)
        weights[place] = place == STATE ? 1 : length * row[place];
    block_combine(n, block_part(vectors, first, end - first), weights + first, PLACES, false,
                  (struct block){out, 1, n});
}

static enum model_result try_step(struct block vectors, struct field *field,
                                  const struct step *step, struct error *err)
{
    const size_t n = generator_size(field->generator);
    const double length = step->to - step->from;
    double clocks[STAGES - 1], *trial = block_vector(vectors, TRIAL);
    for (size_t i = 0; i < STAGES - 1; i++)
        clocks[i] = step->from + stage_time[i] * length;
    field_prepare(field, clocks, STAGES - 1, step->source);
    for (size_t i = 0; i < STAGES; i++) {
        const bool is_last = i == STAGES - 1;
        combine(vectors, n, tableau[i], length, tableau[i][K2] != 0 ? K2 : STATE,
                i == 0 ? K3 : stage_place[i], trial);
        const enum model_result result =
            field_value(field, i - is_last, trial, block_vector(vectors, stage_place[i]), err);
        if (result != MODEL_DONE)
            return result;
    }
    combine(vectors, n, error_row, length, K1, PLACES, block_vector(vectors, ERROR));
    return MODEL_DONE;
}

static void dense(double theta, double *weights)
{
    const double rest = 1 - theta;
    for (size_t place = STATE; place < PLACES; place++)
        weights[place - STATE] =
            theta * theta *
            ((3 - 2 * theta) * tableau[STAGES - 1][place] + rest * rest * bubble_row[place]);
    weights[0] = 1;
    weights[K1 - STATE] += theta * rest * rest;
    weights[K7 - STATE] -= theta * theta * rest;
}

const struct scheme rk45_scheme = {
    .name = "rk45",
    .basis_first = STATE,
    .basis_count = PLACES - STATE,
    .result = TRIAL,
    .error = ERROR,
    .estimate_order = 5,
    .reach = INFINITY,
    .step = try_step,
    .dense = dense,
};

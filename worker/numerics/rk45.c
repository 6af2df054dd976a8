#include "worker/numerics/rk45.h"

#include <math.h>
#include <string.h>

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

/* A step's error is held to a fixed part of the tolerance, since the result is an order better than
 * its estimate. Errors of phase add up, so that part shrinks after so many radians. */
static const double local_share = 0.3, free_radians = 30;

/* Gustafsson's feedback from the last error keeps steps steady at the limit of stability. */
static const double feedback = 0.04, order = 1 / (0.2 - 0.75 * 0.04), least_ratio = 1e-4;

static void tabulate(struct rk45 *rk45)
{
    struct gauss_rule rule;
    double values[RK45_TERMS][RK45_BASIS];
    legendre_rule(RK45_TERMS, &rule);
    for (size_t i = 0; i < RK45_TERMS; i++) {
        const double theta = (rule.node[i] + 1) / 2, rest = 1 - theta;
        for (size_t place = STATE; place < PLACES; place++)
            values[i][place - STATE] =
                theta * theta *
                ((3 - 2 * theta) * tableau[STAGES - 1][place] + rest * rest * bubble_row[place]);
        values[i][0] = 1;
        values[i][K1 - STATE] += theta * rest * rest;
        values[i][K7 - STATE] -= theta * theta * rest;
    }
    series_through_nodes(RK45_BASIS, (struct block){values[0], RK45_TERMS, RK45_BASIS}, &rule,
                         (struct block){rk45->dense[0], RK45_TERMS, RK45_BASIS});
}

void rk45_alloc(struct rk45 *rk45, size_t size, struct arena *arena)
{
    rk45->stages = block_alloc(size, PLACES, arena);
    rk45->trial = arena_doubles(arena, 1, size);
    rk45->error = arena_doubles(arena, 1, size);
    tabulate(rk45);
}

void rk45_reset(struct rk45 *rk45, double first_step)
{
    rk45->pace = pace_from(first_step);
    rk45->last_ratio = least_ratio;
}

/* out = the state, if it lies between the two places, plus the slopes between them. */
static void combine(const struct rk45 *rk45, size_t n, const double *row, double length,
                    size_t first, size_t end, double *out)
{
    double weights[PLACES];
    for (size_t place = first; place < end; place++)
        weights[place] = place == STATE ? 1 : length * row[place];
    block_combine(n, block_part(rk45->stages, first, end - first), weights + first, PLACES, false,
                  (struct block){out, 1, n});
}

/* Leaves the state at the step's end in `trial`, and its error in `error`. */
static enum model_result try_step(struct rk45 *rk45, struct field *field, const struct step *step,
                                  struct error *err)
{
    const size_t n = generator_size(field->generator);
    const double length = step->to - step->from;
    double clocks[STAGES - 1];
    for (size_t i = 0; i < STAGES - 1; i++)
        clocks[i] = step->from + stage_time[i] * length;
    field_prepare(field, clocks, STAGES - 1, step->source);
    for (size_t i = 0; i < STAGES; i++) {
        const bool is_last = i == STAGES - 1;
        combine(rk45, n, tableau[i], length, tableau[i][K2] != 0 ? K2 : STATE,
                i == 0 ? K3 : stage_place[i], rk45->trial);
        const enum model_result result = field_value(
            field, i - is_last, rk45->trial, block_vector(rk45->stages, stage_place[i]), err);
        if (result != MODEL_DONE)
            return result;
    }
    combine(rk45, n, error_row, length, K1, PLACES, rk45->error);
    return MODEL_DONE;
}

static bool record(const struct rk45 *rk45, const struct step *step, struct error *err)
{
    double coefficients[RK45_TERMS][RK45_BASIS], edges[] = {0, 1};
    size_t first[] = {0, RK45_TERMS};
    for (size_t k = 0; k < RK45_TERMS; k++)
        for (size_t j = 0; j < RK45_BASIS; j++)
            coefficients[k][j] = rk45->dense[k][j] * (j > 0 ? step->to - step->from : 1);
    const struct curve table = {RK45_BASIS, 1, edges, first, coefficients[0], 0, 0};
    recorder_open(step->recorder, step->from, step->to, &table);
    recorder_feed(step->recorder, block_part(rk45->stages, STATE, RK45_BASIS), 0);
    return recorder_close(step->recorder, RK45_BASIS, err);
}

static bool accept(struct rk45 *rk45, size_t n, const struct step *step, double ratio,
                   struct error *err)
{
    if (step->recorder && !record(rk45, step, err))
        return false;
    memcpy(block_vector(rk45->stages, STATE), rk45->trial, n * sizeof *rk45->trial);
    memcpy(block_vector(rk45->stages, K1), block_vector(rk45->stages, K7), n * sizeof *rk45->trial);
    pace_accept(&rk45->pace, step->to - step->from,
                pace_factor(ratio, order, 8) * pow(rk45->last_ratio, feedback));
    rk45->last_ratio = fmax(ratio, least_ratio);
    return true;
}

static double error_ratio(const struct rk45 *rk45, const struct generator *generator,
                          const struct step *step, double before, double after)
{
    const struct accuracy *accuracy = &step->accuracy;
    const double radians = generator->spectrum.height * accuracy->horizon;
    const double tolerance =
        fmax(local_share * accuracy->tolerance * fmin(1, free_radians / radians), 1e-15);
    const double scale = fmax(fmax(before, after), step_floor(step, generator));
    if (!isfinite(after))
        return NAN;
    if (step_leaves_rest(step, before))
        return 0;
    return generator_norm(generator, rk45->error) / (tolerance * fmax(scale, VANISHED_NORM));
}

enum step_result rk45_advance(struct rk45 *rk45, struct field *field, const struct step *interval,
                              struct error *err)
{
    struct generator *generator = field->generator;
    const size_t n = generator_size(generator), products = generator->products;
    double *state = block_vector(rk45->stages, STATE),
           norm = generator_norm(generator, interval->state);
    struct step step = *interval;
    memcpy(state, step.state, n * sizeof *state);
    field_prepare(field, &step.from, 1, step.source);
    enum model_result result = field_value(field, 0, state, block_vector(rk45->stages, K1), err);
    if (result != MODEL_DONE)
        return result == MODEL_FAILED ? STEP_FAILED : field_give_up(field, step.from, result, err);

    while (step.from < interval->to) {
        if (!generator_may_go_on(generator, step.from, norm, err))
            return STEP_FAILED;
        if (step_is_hopeless(interval, step.from, generator->products - products)) {
            generator_fail(generator, step.from, "the model is too stiff for the `rk45` stepper",
                           err);
            err->kind = ERROR_METHOD;
            return STEP_FAILED;
        }
        step.to = pace_stop(&rk45->pace, step.from, field_reach(field, interval, step.from));
        result = try_step(rk45, field, &step, err);
        if (result == MODEL_FAILED)
            return STEP_FAILED;
        const double after = result == MODEL_DONE ? generator_norm(generator, rk45->trial) : NAN;
        const double ratio = error_ratio(rk45, generator, &step, norm, after);
        if (ratio <= 1) {
            if (!accept(rk45, n, &step, ratio, err))
                return STEP_FAILED;
            step.from = step.to;
            norm = after;
        } else if (pace_is_sliver(step.from, step.to)) {
            return field_give_up(field, step.from, result, err);
        } else {
            pace_reject(&rk45->pace, step.to - step.from, pace_factor(ratio, order, 1));
        }
    }
    memcpy(step.state, state, n * sizeof *state);
    return STEP_DONE;
}

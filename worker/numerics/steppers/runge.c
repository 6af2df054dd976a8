#include "worker/numerics/steppers/runge.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A step's error is held to a fixed part of the tolerance, since the result is an order better than
 * its estimate. Errors of phase add up, so that part shrinks after so many radians. */
static const double local_share = 0.3, free_radians = 30;

/* Gustafsson's feedback from the last error keeps steps steady at the limit of stability. */
static const double feedback = 0.04, least_ratio = 1e-4;

/* A limit on the step that has not been put to the test for so many steps has doubled. */
static const double steps_to_double = 120, below_refused = 0.8;

static double control_order(const struct runge *runge)
{
    return 1 / (1 / runge->scheme->estimate_order - 0.75 * feedback);
}

static double *vector_at(const struct runge *runge, size_t place)
{
    return block_vector(runge->vectors, place);
}

static struct block basis_of(const struct runge *runge)
{
    return block_part(runge->vectors, runge->scheme->basis_first, runge->scheme->basis_count);
}

static void tabulate(struct runge *runge)
{
    struct gauss_rule rule;
    double values[RUNGE_TERMS][RUNGE_VECTORS];
    legendre_rule(RUNGE_TERMS, &rule);
    for (size_t i = 0; i < RUNGE_TERMS; i++)
        runge->scheme->dense((rule.node[i] + 1) / 2, values[i]);
    series_through_nodes(runge->scheme->basis_count,
                         (struct block){values[0], RUNGE_TERMS, RUNGE_VECTORS}, &rule,
                         (struct block){runge->dense[0], RUNGE_TERMS, RUNGE_VECTORS});
}

void runge_alloc(struct runge *runge, size_t size, struct arena *arena)
{
    runge->vectors = block_alloc(size, RUNGE_VECTORS, arena);
}

void runge_reset(struct runge *runge, const struct scheme *scheme, double first_step)
{
    runge->pace = pace_from(first_step);
    runge->last_ratio = least_ratio;
    runge->refused = 0;
    runge->held_back = 0;
    if (runge->scheme != scheme) {
        runge->scheme = scheme;
        tabulate(runge);
    }
}

static bool record(const struct runge *runge, const struct step *step, struct error *err)
{
    const struct scheme *scheme = runge->scheme;
    const size_t count = scheme->basis_count;
    double coefficients[RUNGE_TERMS * RUNGE_VECTORS], edges[] = {0, 1};
    size_t first[] = {0, RUNGE_TERMS};
    for (size_t j = 0; j < count; j++) {
        const bool is_slope = j > 0 && scheme->basis_first + j != scheme->result;
        for (size_t k = 0; k < RUNGE_TERMS; k++)
            coefficients[k * count + j] =
                runge->dense[k][j] * (is_slope ? step->to - step->from : 1);
    }
    const struct curve table = {count, 1, edges, first, coefficients, 0, 0};
    recorder_open(step->recorder, step->from, step->to, &table);
    recorder_feed(step->recorder, basis_of(runge), 0);
    return recorder_close(step->recorder, count, err);
}

static bool accept(struct runge *runge, size_t n, const struct step *step, double ratio,
                   struct error *err)
{
    if (step->recorder && !record(runge, step, err))
        return false;
    const struct block basis = basis_of(runge);
    memcpy(basis.data, vector_at(runge, runge->scheme->result), n * sizeof *basis.data);
    memcpy(block_vector(basis, 1), block_vector(basis, basis.count - 1), n * sizeof *basis.data);
    pace_accept(&runge->pace, step->to - step->from,
                pace_factor(ratio, control_order(runge), 8) * pow(runge->last_ratio, feedback));
    runge->last_ratio = fmax(ratio, least_ratio);
    return true;
}

/* Keeps the next step stable. The spectrum may be out of date, so the limit gives way, slowly at
 * first, until a step fails. */
static void hold_back(struct runge *runge, const struct generator *generator)
{
    const double stable = runge->scheme->reach / fabs(generator->spectrum.left);
    const double age = (double)runge->held_back / steps_to_double;
    const double limit = fmax(stable, below_refused * runge->refused) * (1 + age * age * age);
    if (runge->pace.next > limit) {
        runge->pace.next = limit;
        runge->held_back++;
    }
}

/* How far a mode turns before it dies. A spectrum that the model knows fills an ellipse, in which
 * the fast turns are damped; an estimate may hide an undamped one. */
static double lasting_radians(const struct generator *generator, double horizon)
{
    const double depth = -generator->spectrum.left * horizon;
    const bool is_damped = generator->model->operations->spectrum && depth > 8;
    return generator->spectrum.height * horizon * (is_damped ? sqrt(8 / depth) : 1);
}

static double error_ratio(const struct runge *runge, const struct generator *generator,
                          const struct step *step, double before, double after)
{
    const struct accuracy *accuracy = &step->accuracy;
    const double radians = generator->spectrum.height * accuracy->horizon;
    const double undamped =
        radians / (radians + fabs(generator->spectrum.left) * accuracy->horizon + 1);
    const double margin = 1 + runge->scheme->phase_margin * undamped * undamped;
    const double tolerance =
        fmax(local_share / margin * accuracy->tolerance * free_radians /
                 fmax(lasting_radians(generator, accuracy->horizon), free_radians),
             1e-15);
    const double scale = fmax(fmax(before, after), step_floor(step, generator));
    if (!isfinite(after))
        return NAN;
    if (step_leaves_rest(step, before))
        return 0;
    return generator_norm(generator, vector_at(runge, runge->scheme->error)) /
           (tolerance * fmax(scale, VANISHED_NORM));
}

static enum step_result give_way(const struct runge *runge, const struct generator *generator,
                                 double clock, struct error *err)
{
    char what[ERROR_TEXT_SIZE / 4];
    (void)snprintf(what, sizeof what, "the model is too stiff for the `%s` stepper",
                   runge->scheme->name);
    generator_fail(generator, clock, what, err);
    err->kind = ERROR_METHOD;
    return STEP_FAILED;
}

enum step_result runge_advance(struct runge *runge, struct field *field,
                               const struct step *interval, struct error *err)
{
    struct generator *generator = field->generator;
    const size_t n = generator_size(generator), products = generator->products;
    double *state = basis_of(runge).data, norm = generator_norm(generator, interval->state);
    struct step step = *interval;
    memcpy(state, step.state, n * sizeof *state);
    field_prepare(field, &step.from, 1, step.source);
    enum model_result result = field_value(field, 0, state, block_vector(basis_of(runge), 1), err);
    if (result != MODEL_DONE)
        return result == MODEL_FAILED ? STEP_FAILED : field_give_up(field, step.from, result, err);

    while (step.from < interval->to) {
        if (!generator_may_go_on(generator, step.from, norm, err))
            return STEP_FAILED;
        if (step_is_hopeless(interval, step.from, generator->products - products))
            return give_way(runge, generator, step.from, err);
        hold_back(runge, generator);
        step.to = pace_stop(&runge->pace, step.from, field_reach(field, interval, step.from));
        result = runge->scheme->step(runge->vectors, field, &step, err);
        if (result == MODEL_FAILED)
            return STEP_FAILED;
        const double after =
            result == MODEL_DONE
                ? generator_norm(generator, vector_at(runge, runge->scheme->result))
                : NAN;
        const double ratio = error_ratio(runge, generator, &step, norm, after);
        if (ratio <= 1) {
            if (!accept(runge, n, &step, ratio, err))
                return STEP_FAILED;
            step.from = step.to;
            norm = after;
        } else if (pace_is_sliver(step.from, step.to)) {
            return field_give_up(field, step.from, result, err);
        } else {
            runge->refused = step.to - step.from;
            runge->held_back = 0;
            pace_reject(&runge->pace, step.to - step.from,
                        pace_factor(ratio, control_order(runge), 1));
        }
    }
    memcpy(step.state, state, n * sizeof *state);
    return STEP_DONE;
}

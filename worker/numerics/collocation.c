#include "worker/numerics/collocation.h"

#include "worker/numerics/spectrum.h"

#include <math.h>
#include <string.h>

enum {
    NODES = 12,
    USUAL_SWEEPS = 6, /* steps are sized to need about so many */
    MOST_SWEEPS = 14,
};

static const double slowest_contraction = 0.7;

/* One try at one step. */
struct attempt {
    struct collocation *collocation;
    struct propagator *propagator;
    struct field *field;
    const struct step *step;
    double start_norm, scale;
    enum model_result last_call;
    double factor; /* for the length of the next try */
};

void collocation_alloc(struct collocation *collocation, size_t size, struct arena *arena)
{
    legendre_rule(NODES, &collocation->rule);
    recorder_alloc(&collocation->recorder, size, 0, arena);
    collocation->source.vectors = block_alloc(size, LEGENDRE_TERMS, arena);
    collocation->series = block_alloc(size, NODES, arena);
    collocation->remainder = block_alloc(size, NODES, arena);
    collocation->nodes = block_alloc(size, (size_t)2 * NODES, arena);
    collocation->end = arena_doubles(arena, 1, size);
    collocation->change = arena_doubles(arena, 1, size);
}

static bool freeze(const struct attempt *a, struct error *err)
{
    struct generator *generator = a->field->generator;
    const double middle = interval_time(a->step->from, a->step->to, 0), *q = a->step->state;
    if (a->field->kind == FIELD_ADJOINT) {
        field_prepare(a->field, &middle, 1, NULL);
        q = a->field->states.data;
    }
    return generator->model->operations->linearise(generator->model,
                                                   generator_time(generator, middle), q, err) &&
           spectrum_estimate(generator, &a->propagator->krylov.arnoldi, err);
}

/* The first sweep's source is all of g, and the equation's own. A later one solves only for the
 * change in x, from the change in g, which takes the propagator less work as they shrink. */
static enum step_result find_source(struct attempt *a, size_t sweep, struct error *err)
{
    struct collocation *c = a->collocation;
    const struct step *step = a->step;
    const size_t n = generator_size(a->field->generator);
    const struct block source = block_part(c->source.vectors, 0, LEGENDRE_TERMS);
    const struct block guess = sweep == 0 ? (struct block){step->state, 1, n} : c->series;
    a->last_call =
        field_remainder(a->field, &c->rule, step->from, step->to, guess, c->nodes, source, err);
    if (a->last_call != MODEL_DONE)
        return a->last_call == MODEL_FAILED ? STEP_FAILED : STEP_TOO_LONG;
    size_t terms = NODES;
    if (sweep == 0)
        block_zero(n, c->remainder);
    for (size_t k = 0; k < NODES; k++) {
        vector_add(n, -1, block_vector(c->remainder, k), block_vector(source, k));
        vector_add(n, 1, block_vector(source, k), block_vector(c->remainder, k));
    }
    if (sweep == 0) {
        terms = step->source->terms > NODES ? step->source->terms : NODES;
        block_zero(n, block_part(source, NODES, terms - NODES));
        source_add_part(step->source, n, step->from, step->to, source);
    }
    const double negligible = 0.1 * step_tolerance(step) * a->scale / (step->to - step->from);
    source_adopt(&c->source, a->field->generator, terms, step->from, step->to, negligible);
    return isfinite(source_bound(&c->source)) ? STEP_DONE : STEP_TOO_LONG;
}

/* Adds the sweep's solution to the series and to the end state. */
static enum step_result solve(struct attempt *a, size_t sweep, struct error *err)
{
    struct collocation *c = a->collocation;
    struct generator *generator = a->field->generator;
    const size_t n = generator_size(generator);
    struct step linear = {a->step->from, a->step->to,  c->change,
                          &c->source,    &c->recorder, a->step->accuracy};
    linear.accuracy.floor = a->scale;
    enum step_result result = STEP_TOO_LONG;
    while (result == STEP_TOO_LONG) {
        vector_scale(n, sweep == 0, a->step->state, c->change);
        recorder_begin(&c->recorder, &(struct record_request){.terms = NODES}, false, linear.from,
                       linear.to);
        result = propagator_advance(a->propagator, generator, &linear, err);
    }
    if (result == STEP_FAILED) /* the frozen equation may overflow where the true one does not */
        return err->kind == ERROR_SOLVE || err->kind == ERROR_METHOD ? STEP_TOO_LONG : STEP_FAILED;
    if (sweep == 0) {
        block_zero(n, c->series);
        memset(c->end, 0, n * sizeof *c->end);
    }
    for (size_t k = 0; k < NODES; k++)
        vector_add(n, 1, block_vector(c->recorder.sums, k), block_vector(c->series, k));
    vector_add(n, 1, c->change, c->end);
    return STEP_DONE;
}

/* Stiff components follow g, whatever its error, so the last terms count as well as the ends. */
static double error_ratio(const struct attempt *a)
{
    const struct collocation *c = a->collocation;
    const struct generator *generator = a->field->generator;
    if (step_leaves_rest(a->step, a->start_norm))
        return 0;
    const double error = series_mismatch(generator_size(generator), generator_weights(generator),
                                         c->series, a->step->state, c->end, c->nodes.data) /
                             2 +
                         generator_norm(generator, block_vector(c->series, NODES - 1)) / 2 +
                         generator_norm(generator, block_vector(c->series, NODES - 2)) / 16;
    return error / (fmax(a->step->accuracy.tolerance, 1e-14) * fmax(a->scale, VANISHED_NORM));
}

static enum step_result judge(struct attempt *a, size_t sweeps)
{
    const double ratio = error_ratio(a);
    a->factor = fmin(pace_factor(ratio, NODES - 2, 3), pow(1.3, USUAL_SWEEPS - (double)sweeps));
    return ratio <= 1 ? STEP_DONE : STEP_TOO_LONG;
}

static enum step_result try_step(struct attempt *a, struct error *err)
{
    const struct collocation *c = a->collocation;
    const struct generator *generator = a->field->generator;
    double last_change = 0;
    a->factor = 0.3;
    if (!freeze(a, err))
        return STEP_FAILED;
    for (size_t sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        enum step_result result = find_source(a, sweep, err);
        if (result == STEP_DONE)
            result = solve(a, sweep, err);
        if (result != STEP_DONE)
            return result;
        if (sweep == 0) {
            a->scale = fmax(a->scale, generator_norm(generator, c->end));
            if (!(error_ratio(a) <= 100))
                return judge(a, 1); /* no sweep will mend that */
            continue;
        }
        double change = generator_norm(generator, c->change);
        for (size_t k = 0; k < 2; k++)
            change = fmax(change, generator_norm(generator, block_vector(c->recorder.sums, k)));
        const double allowed = step_rounding(a->step) * a->scale;
        const double contraction = sweep > 1 ? change / last_change : 1;
        if (change <= allowed / 16 ||
            (contraction < 1 && change * contraction <= allowed * (1 - contraction) / 4))
            return judge(a, sweep + 1);
        if (sweep > 2 && !(contraction < slowest_contraction))
            break;
        last_change = change;
    }
    return STEP_TOO_LONG;
}

static bool record(const struct collocation *c, const struct step *step, struct error *err)
{
    double identity[NODES][NODES] = {{0}}, edges[] = {0, 1};
    size_t first[] = {0, NODES};
    for (size_t k = 0; k < NODES; k++)
        identity[k][k] = 1;
    const struct curve table = {NODES, 1, edges, first, identity[0], 0, 0};
    recorder_open(step->recorder, step->from, step->to, &table);
    recorder_feed(step->recorder, c->series, 0);
    return recorder_close(step->recorder, NODES, err);
}

enum step_result collocation_advance(struct collocation *collocation, struct propagator *propagator,
                                     struct field *field, const struct step *interval,
                                     struct error *err)
{
    const struct generator *generator = field->generator;
    struct step step = *interval;
    while (step.from < interval->to) {
        const double norm = generator_norm(generator, step.state);
        if (!generator_may_go_on(generator, step.from, norm, err))
            return STEP_FAILED;
        step.to = pace_stop(&collocation->pace, step.from, field_reach(field, interval, step.from));
        struct attempt attempt = {
            collocation, propagator,         field,
            &step,       .start_norm = norm, .scale = fmax(norm, step_floor(&step, generator))};
        const enum step_result result = try_step(&attempt, err);
        if (result == STEP_FAILED ||
            (result == STEP_DONE && step.recorder && !record(collocation, &step, err)))
            return STEP_FAILED;
        if (result == STEP_DONE) {
            memcpy(step.state, collocation->end, generator_size(generator) * sizeof *step.state);
            pace_accept(&collocation->pace, step.to - step.from, attempt.factor);
            step.from = step.to;
        } else if (pace_is_sliver(step.from, step.to)) {
            return field_give_up(field, step.from, attempt.last_call, err);
        } else {
            pace_reject(&collocation->pace, step.to - step.from, attempt.factor);
        }
    }
    return STEP_DONE;
}

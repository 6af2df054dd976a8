#include "worker/numerics/steppers/collocation.h"

#include "common/sizes.h"
#include "worker/numerics/propagators/spectrum.h"

#include <math.h>
#include <string.h>

enum {
    FEWEST_NODES = 4,
    MOST_NODES = 14,
    USUAL_SWEEPS = 5, /* steps are sized to need about so many */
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
    size_t sweeps;
    struct window_fit fit; /* with no terms if the sweeps failed */
};

void collocation_alloc(struct collocation *collocation, size_t size, struct arena *arena)
{
    recorder_alloc(&collocation->recorder, size, 0, arena);
    collocation->source.vectors = block_alloc(size, LEGENDRE_TERMS, arena);
    collocation->series = block_alloc(size, MOST_NODES, arena);
    collocation->remainder = block_alloc(size, MOST_NODES, arena);
    collocation->nodes = block_alloc(size, (size_t)2 * MOST_NODES, arena);
    collocation->end = arena_doubles(arena, 1, size);
    collocation->trend = arena_doubles(arena, 1, size);
    collocation->change = arena_doubles(arena, 1, size);
}

void collocation_reset(struct collocation *collocation, double tolerance, double quickest)
{
    /* With Gauss nodes, the end of a step is far more accurate than its series. */
    windows_begin(&collocation->windows, MOST_NODES, 2 * tolerance, quickest);
    collocation->trend_length = 0;
}

static void choose_nodes(struct collocation *c, double length)
{
    const size_t terms = windows_terms(&c->windows, length);
    const size_t nodes = size_max(terms, FEWEST_NODES);
    if (nodes != c->rule.count)
        legendre_rule(nodes, &c->rule);
    c->series.count = c->remainder.count = nodes;
}

/* The first guess at x is a straight line, which follows the last step for no more than twice its
 * length. */
static void guess(struct collocation *c, size_t n, const struct step *step)
{
    double *mean = c->series.data, *slope = block_vector(c->series, 1);
    if (c->trend_length > 0)
        vector_scale(n, fmin((step->to - step->from) / c->trend_length, 2) / 2, c->trend, slope);
    else
        memset(slope, 0, n * sizeof *slope);
    memcpy(mean, step->state, n * sizeof *mean);
    vector_add(n, 1, slope, mean);
}

static bool freeze(const struct attempt *a, struct error *err)
{
    struct generator *generator = a->field->generator;
    const double middle = interval_time(a->step->from, a->step->to, 0),
                 *q = a->collocation->series.data;
    if (a->field->kind == FIELD_ADJOINT) {
        field_prepare(a->field, &middle, 1, NULL);
        q = a->field->states.data;
    }
    return generator->model->operations->linearise(generator->model,
                                                   generator_time(generator, middle), q, err) &&
           (spectrum_estimate(generator, &a->propagator->krylov.arnoldi, err) ||
            generator_blame(generator, err));
}

/* The first sweep's source is all of g, and the equation's own. A later one solves only for the
 * change in x, from the change in g, which takes the propagator less work as they shrink. */
static enum step_result find_source(struct attempt *a, size_t sweep, struct error *err)
{
    struct collocation *c = a->collocation;
    const struct step *step = a->step;
    const size_t n = generator_size(a->field->generator);
    const struct block source = block_part(c->source.vectors, 0, LEGENDRE_TERMS);
    const struct block latest = sweep == 0 ? block_part(c->series, 0, 2) : c->series;
    a->last_call =
        field_remainder(a->field, &c->rule, step->from, step->to, latest, c->nodes, source, err);
    if (a->last_call != MODEL_DONE)
        return a->last_call == MODEL_FAILED ? STEP_FAILED : STEP_TOO_LONG;
    size_t terms = c->rule.count;
    if (sweep == 0)
        block_zero(n, c->remainder);
    for (size_t k = 0; k < c->rule.count; k++) {
        vector_add(n, -1, block_vector(c->remainder, k), block_vector(source, k));
        vector_add(n, 1, block_vector(source, k), block_vector(c->remainder, k));
    }
    if (sweep == 0) {
        terms = size_max(step->source->terms, c->rule.count);
        block_zero(n, block_part(source, c->rule.count, terms - c->rule.count));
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
        recorder_begin(&c->recorder, &(struct record_request){.terms = c->rule.count}, false,
                       linear.from, linear.to);
        result = propagator_advance(a->propagator, generator, &linear,
                                    generator_norm(generator, c->change), err);
    }
    if (result == STEP_FAILED) /* the frozen equation may overflow where the true one does not */
        return err->kind == ERROR_SOLVE || err->kind == ERROR_METHOD ? STEP_TOO_LONG : STEP_FAILED;
    if (sweep == 0) {
        block_zero(n, c->series);
        memset(c->end, 0, n * sizeof *c->end);
    }
    for (size_t k = 0; k < c->rule.count; k++)
        vector_add(n, 1, block_vector(c->recorder.sums, k), block_vector(c->series, k));
    vector_add(n, 1, c->change, c->end);
    return STEP_DONE;
}

/* Stiff components follow g, whatever its error, so the last term counts as well as the ends. */
static double inspect(struct attempt *a)
{
    const struct collocation *c = a->collocation;
    const struct window_result result = {c->series, a->step->state, c->end, a->scale,
                                         c->nodes.data};
    a->fit =
        windows_inspect(&c->windows, a->field->generator, a->step->to - a->step->from, &result);
    if (a->fit.last_ratio / 2 > a->fit.ratio)
        a->fit.ratio = a->fit.last_ratio / 2;
    return step_leaves_rest(a->step, a->start_norm) ? 0 : a->fit.ratio;
}

static enum step_result iterate(struct attempt *a, struct error *err)
{
    const struct collocation *c = a->collocation;
    const struct generator *generator = a->field->generator;
    double last_change = 0;
    for (size_t sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        a->sweeps = sweep + 1;
        enum step_result result = find_source(a, sweep, err);
        if (result == STEP_DONE)
            result = solve(a, sweep, err);
        if (result != STEP_DONE)
            return result;
        if (sweep == 0) {
            a->scale = fmax(a->scale, generator_norm(generator, c->end));
            if (!(inspect(a) <= 100))
                return STEP_TOO_LONG; /* no sweep will mend that */
            a->fit.terms = 0;
            continue;
        }
        double change = generator_norm(generator, c->change);
        for (size_t k = 0; k < 2; k++)
            change = fmax(change, generator_norm(generator, block_vector(c->recorder.sums, k)));
        const double allowed = step_rounding(a->step) * a->scale;
        const double contraction = sweep > 1 ? change / last_change : 1;
        if (change <= allowed / 16 ||
            (contraction < 1 && change * contraction <= allowed * (1 - contraction) / 4))
            return inspect(a) <= 1 ? STEP_DONE : STEP_TOO_LONG;
        if (sweep > 2 && !(contraction < slowest_contraction))
            break;
        last_change = change;
    }
    return STEP_TOO_LONG;
}

static enum step_result try_step(struct attempt *a, struct error *err)
{
    struct collocation *c = a->collocation;
    choose_nodes(c, a->step->to - a->step->from);
    guess(c, generator_size(a->field->generator), a->step);
    if (freeze(a, err))
        return iterate(a, err);
    /* The guess may lie outside the model's domain, but the state itself must not. */
    const bool has_guessed = c->trend_length > 0;
    c->trend_length = 0;
    return has_guessed && err->kind == ERROR_SOLVE ? STEP_TOO_LONG : STEP_FAILED;
}

static bool record(const struct collocation *c, const struct step *step, struct error *err)
{
    const size_t nodes = c->rule.count;
    double identity[MOST_NODES * MOST_NODES] = {0}, edges[] = {0, 1};
    size_t first[] = {0, nodes};
    for (size_t k = 0; k < nodes; k++)
        identity[k * nodes + k] = 1;
    const struct curve table = {nodes, 1, edges, first, identity, 0, 0};
    recorder_open(step->recorder, step->from, step->to, &table);
    recorder_feed(step->recorder, c->series, 0);
    return recorder_close(step->recorder, nodes, err);
}

static void accept(struct collocation *c, size_t n, const struct step *step)
{
    memcpy(c->trend, c->end, n * sizeof *c->trend);
    vector_add(n, -1, step->state, c->trend);
    c->trend_length = step->to - step->from;
    memcpy(step->state, c->end, n * sizeof *step->state);
}

enum step_result collocation_advance(struct collocation *collocation, struct propagator *propagator,
                                     struct field *field, const struct step *interval,
                                     struct error *err)
{
    const struct generator *generator = field->generator;
    const size_t products = generator->products;
    struct step step = *interval;
    while (step.from < interval->to) {
        const double norm = generator_norm(generator, step.state);
        if (!generator_may_go_on(generator, step.from, norm, err))
            return STEP_FAILED;
        if (step_is_hopeless(interval, step.from, generator->products - products))
            return step_give_up(generator, step.from, err);
        step.to = pace_stop(&collocation->windows.pace, step.from,
                            field_reach(field, interval, step.from));
        struct attempt attempt = {
            collocation, propagator,         field,
            &step,       .start_norm = norm, .scale = fmax(norm, step_floor(&step, generator))};
        const enum step_result result = try_step(&attempt, err);
        if (result == STEP_FAILED ||
            (result == STEP_DONE && step.recorder && !record(collocation, &step, err)))
            return STEP_FAILED;
        if (result == STEP_DONE) {
            accept(collocation, generator_size(generator), &step);
            windows_accept(&collocation->windows, &attempt.fit,
                           pow(1.5, USUAL_SWEEPS - (double)attempt.sweeps));
            step.from = step.to;
        } else if (pace_is_sliver(step.from, step.to)) {
            return field_give_up(field, step.from, attempt.last_call, err);
        } else if (attempt.fit.terms > 0) {
            windows_reject(&collocation->windows, &attempt.fit);
        } else {
            pace_reject(&collocation->windows.pace, step.to - step.from, 0.3);
        }
    }
    return STEP_DONE;
}

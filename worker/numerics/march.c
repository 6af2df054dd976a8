#include "worker/numerics/march.h"

#include "common/sizes.h"
#include "worker/numerics/propagators/spectrum.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    /* Each of its many short steps adds to every term, so fewer terms are cheaper. */
    EXPLICIT_WINDOW_TERMS = 10
};

/* A series is at its worst at its ends, and its errors all but cancel in an integral. */
static const double integral_slack = 4;

struct march *march_new(size_t size, size_t widest, size_t components, struct arena *arena)
{
    struct march *march = arena_alloc(arena, 1, sizeof *march);
    if (!march)
        return NULL;
    march->state = arena_doubles(arena, 1, size);
    march->start = arena_doubles(arena, 1, size);
    march->source.vectors = block_alloc(size, LEGENDRE_TERMS, arena);
    march->scratch.states = block_alloc(size, LEGENDRE_TERMS, arena);
    march->scratch.values = block_alloc(size_max(widest, size), LEGENDRE_TERMS, arena);
    recorder_alloc(&march->recorder, size, components, arena);
    field_alloc(&march->field, size, arena);
    propagator_alloc(&march->propagator, size, arena);
    runge_alloc(&march->runge, size, arena);
    collocation_alloc(&march->collocation, size, arena);
    return arena->failed ? NULL : march;
}

void march_release(struct march *march)
{
    if (march)
        propagator_release(&march->propagator);
}

bool march_look(struct march *march, struct generator *generator, double t, const double *q,
                struct error *err)
{
    struct model *model = generator->model;
    return (model->is_linear || model->operations->linearise(model, t, q, err)) &&
           (spectrum_estimate(generator, &march->propagator.krylov.arnoldi, err) ||
            generator_blame(generator, err));
}

/* A varying operator's spectrum at the start sets the first steps. */
static bool look_around(struct march *march, struct error *err)
{
    const struct flow *flow = &march->flow;
    const struct model *model = flow->generator->model;
    const double t = generator_time(flow->generator, march->clock), *q = march->state;
    if (flow->kind == FIELD_ADJOINT) {
        const double before = blend_next_edge(&flow->trajectory, t, -DBL_MAX);
        const struct block series =
            block_part(march->field.along, 0, blend_terms(&flow->trajectory, t, before));
        blend_project(&flow->trajectory, t, before, model->size, series, march->scratch.states);
        series_value(model->size, series, -1, march->start);
        q = march->start;
    }
    return march_look(march, flow->generator, t, q, err);
}

bool march_begin(struct march *march, const struct flow *flow, const struct march_request *request,
                 double clock, const double *start, struct error *err)
{
    const size_t n = generator_size(flow->generator);
    march->flow = *flow;
    march->request = *request;
    march->break_clock = march->from = march->clock = clock;
    march->break_products = flow->generator->products;
    if (start)
        memmove(march->state, start, n * sizeof *start);
    else
        memset(march->state, 0, n * sizeof *start);
    march->peak = march->norm = generator_norm(flow->generator, march->state);
    march->field.kind = flow->kind;
    march->field.generator = flow->generator;
    march->field.may_pulse = flow->may_pulse;
    march->field.cost_weight = flow->cost_weight;
    if (flow->kind != FIELD_LINEAR && !look_around(march, err))
        return false;

    const double horizon = flow->accuracy.horizon;
    const double quickest = horizon / (1 + horizon * generator_radius(flow->generator));
    windows_begin(&march->windows,
                  flow->stepper == STEPPER_EXPONENTIAL ? LEGENDRE_TERMS : EXPLICIT_WINDOW_TERMS,
                  (request->is_read ? 1 : integral_slack) * flow->accuracy.tolerance, quickest);
    if (request->is_smooth)
        march->windows.pace = pace_from(horizon);
    collocation_reset(&march->collocation, flow->accuracy.tolerance, quickest);
    runge_reset(&march->runge, flow->stepper == STEPPER_SSPRK ? &ssprk_scheme : &rk45_scheme,
                quickest);
    propagator_reset(&march->propagator, flow->propagator);
    return true;
}

static void mark_break(struct march *march)
{
    march->break_clock = march->clock;
    march->break_products = march->flow.generator->products;
    if (march->request.is_smooth)
        march->windows.pace = pace_from(march->flow.accuracy.horizon);
    march->windows.pace.at_break = march->collocation.windows.pace.at_break =
        march->runge.pace.at_break = true;
}

void march_jolt(struct march *march)
{
    march->norm = generator_norm(march->flow.generator, march->state);
    march->peak = fmax(march->peak, march->norm);
    mark_break(march);
}

static double next_break(const struct march *march, double stop)
{
    const struct flow *flow = &march->flow;
    const double t = generator_time(flow->generator, march->clock);
    double limit = blend_next_edge(&flow->trajectory, t, generator_time(flow->generator, stop));
    for (size_t i = 0; i < flow->load_count; i++)
        limit = blend_next_edge(&flow->loads[i].blend, t, limit);
    return generator_time(flow->generator, limit);
}

static enum step_result cross(struct march *march, double to, struct step *window,
                              struct error *err)
{
    const struct flow *flow = &march->flow;
    struct field *field = &march->field;
    const double from = march->clock;
    source_gather(&march->source, flow->generator, flow->loads, flow->load_count, from, to,
                  flow->accuracy.tolerance, march->scratch);
    if (flow->kind == FIELD_ADJOINT) {
        field->from = from;
        field->to = to;
        field->along.count = blend_terms(&flow->trajectory, -from, -to);
        blend_project(&flow->trajectory, -from, -to, generator_size(flow->generator), field->along,
                      march->scratch.states);
    }
    if (march->request.wants_series)
        march->request.record.terms = windows_terms(&march->windows, to - from);
    const bool records = recorder_begin(&march->recorder, &march->request.record,
                                        flow->generator->transposed, from, to);
    *window = (struct step){
        from, to, march->state, &march->source, records ? &march->recorder : NULL, flow->accuracy};
    const bool rests = march->norm == 0 && march->source.terms == 0 && flow->cost_weight == 0;
    if (rests && flow->kind != FIELD_NONLINEAR)
        return !records || recorder_skip(&march->recorder, from, to, err) ? STEP_DONE : STEP_FAILED;
    if (stepper_is_explicit(flow->stepper))
        return runge_advance(&march->runge, field, window, err);
    if (flow->kind == FIELD_LINEAR)
        return propagator_advance(&march->propagator, flow->generator, window, march->norm, err);
    return collocation_advance(&march->collocation, &march->propagator, field, window, err);
}

/* Whether the window's series holds the state. */
static bool keep_series(struct march *march, const struct step *window, double norm)
{
    const struct generator *generator = march->flow.generator;
    const struct window_result result = {
        recorder_series(&march->recorder), march->start, march->state,
        fmax(fmax(march->norm, norm), step_floor(window, generator)), march->scratch.states.data};
    const struct window_fit fit =
        windows_inspect(&march->windows, generator, window->to - window->from, &result);
    if (!(fit.ratio <= 1) && !pace_is_sliver(window->from, window->to) &&
        !step_leaves_rest(window, march->norm)) {
        windows_reject(&march->windows, &fit);
        return false;
    }
    windows_accept(&march->windows, &fit, INFINITY);
    march->series = block_part(result.series, 0, fit.worth_keeping);
    return true;
}

bool march_step(struct march *march, double stop, struct error *err)
{
    const struct generator *generator = march->flow.generator;
    const size_t bytes = generator_size(generator) * sizeof *march->state;
    const struct step since_break = {.from = march->break_clock, .accuracy = march->flow.accuracy};
    if (step_is_hopeless(&since_break, march->clock, generator->products - march->break_products))
        return step_give_up(generator, march->clock, err) != STEP_FAILED;
    const double limit = next_break(march, stop);
    const bool wants_series = march->request.wants_series;
    if (wants_series)
        memcpy(march->start, march->state, bytes);
    for (;;) {
        struct step window;
        const enum step_result result = cross(
            march, wants_series ? pace_stop(&march->windows.pace, march->clock, limit) : limit,
            &window, err);
        if (result == STEP_FAILED)
            return false;
        if (result == STEP_TOO_LONG)
            continue;
        const double norm = generator_norm(generator, march->state);
        if (!generator_may_go_on(generator, window.to, norm, err))
            return false;
        if (wants_series && !keep_series(march, &window, norm)) {
            memcpy(march->state, march->start, bytes);
            continue;
        }
        march->from = window.from;
        march->clock = window.to;
        march->start_norm = march->norm;
        march->norm = norm;
        march->peak = fmax(march->peak, fmax(norm, step_response(&window, generator)));
        if (window.to == limit)
            mark_break(march);
        return true;
    }
}

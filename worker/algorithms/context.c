#include "worker/algorithms/context.h"

#include "common/sizes.h"
#include "worker/algorithms/series.h"

/* Sharing the model shares its factorisations. */
static bool may_share_model(const struct context *context, const struct inputs *twin)
{
    const struct problem *problem = context->problem;
    for (size_t i = 0; i < problem->equation.parameter_count; i++)
        if (twin->parameters[i] != problem->inputs.parameters[i])
            return false;
    return !context_has_control(context, PATH_PARAMETER);
}

static bool open_twin(struct context *context, struct measure *measure,
                      const struct engine_options *options, struct error *err)
{
    const struct inputs *inputs = &measure->term->twin;
    measure->twin = arena_alloc(&context->arena, 1, sizeof *measure->twin);
    if (!measure->twin)
        return fail_memory(err);
    twin_alloc(measure->twin, context_size(context), &context->arena);
    return scenario_open(&measure->twin->scenario, context->problem, inputs,
                         may_share_model(context, inputs) ? context->scenario.model : NULL, options,
                         &context->arena, err);
}

static bool is_zero(const double *values, size_t count)
{
    return vector_norm(count, NULL, values) == 0;
}

static bool open_term(struct context *context, struct measure *measure, const struct term *term,
                      const struct engine_options *options, struct error *err)
{
    const struct problem *problem = context->problem;
    measure->term = term;
    if (term->kind == TERM_PENALTY || term->kind == TERM_PLUGIN)
        return true;
    measure->probe = probe_of_matrix(&term->c, context_size(context));
    if (term->kind == TERM_OBSERVATIONS) {
        measure->count = term->series.rows;
        measure->times = term->series.times;
        return true;
    }
    if (term->kind == TERM_TERMINAL) {
        measure->count = 1;
        measure->times = &problem->duration;
    }
    if (term->target == TARGET_TWIN)
        return open_twin(context, measure, options, err);
    if (term->target == TARGET_SERIES)
        return series_to_curve(&term->series, problem->duration, &measure->target, err);
    return term->kind == TERM_TERMINAL || is_zero(term->vector, measure->probe.rows) ||
           constant_to_curve(term->vector, measure->probe.rows, 0, problem->duration,
                             &measure->target, err);
}

static bool open_workspace(struct context *context, struct error *err)
{
    const struct problem *problem = context->problem;
    struct arena *arena = &context->arena;
    size_t widest = 0, components = 0, tap_rows = PROBE_NARROW;
    for (size_t i = 0; i < context->measure_count; i++)
        widest = size_max(widest, context->measures[i].probe.rows);
    for (size_t i = 0; i < problem->inputs.forcing_count; i++) {
        components += problem->inputs.forcings[i].width;
        tap_rows = size_max(tap_rows, problem->inputs.forcings[i].width);
    }
    for (size_t i = 0; i < problem->term_count; i++)
        for (size_t j = 0; context->measures[i].twin && j < problem->terms[i].twin.forcing_count;
             j++)
            widest = size_max(widest, problem->terms[i].twin.forcings[j].width);
    const size_t tap_count = size_max(context->measure_count, problem->control_count);
    context->march =
        march_new(context_size(context), size_max(widest, tap_rows), components, arena);
    context->work = block_alloc(context_size(context), (size_t)3 * LEGENDRE_TERMS, arena);
    context->parameter_work = arena_doubles(arena, 1, problem->equation.parameter_count + 1);
    context->samples =
        arena_doubles(arena, LEGENDRE_TERMS + 1, problem->equation.parameter_count + 1);
    context->loads = arena_alloc(arena, problem->term_count, sizeof *context->loads);
    context->tests = arena_alloc(arena, problem->control_count, sizeof(const struct curve *));
    context->taps = arena_alloc(arena, tap_count, sizeof *context->taps);
    for (; context->taps && context->tap_count < tap_count; context->tap_count++)
        context->taps[context->tap_count].seen = arena_doubles(arena, RECORDER_BASIS, tap_rows);
    return !arena->failed || fail_memory(err);
}

bool context_open(struct context *context, struct problem *problem,
                  const struct engine_options *options, struct error *err)
{
    *context = (struct context){.problem = problem};
    legendre_gauss(&context->rule);
    if (!scenario_open(&context->scenario, problem, &problem->inputs, NULL, options,
                       &context->arena, err))
        return false;
    context->measures =
        arena_alloc(&context->arena, problem->term_count + 1, sizeof *context->measures);
    if (!context->measures)
        return fail_memory(err);
    context->measure_count = problem->term_count + 1;
    for (size_t i = 0; i < problem->term_count; i++)
        if (!open_term(context, &context->measures[i], &problem->terms[i], options, err))
            return false;
    context->measures[problem->term_count] = (struct measure){
        .probe = probe_of_matrix(&problem->output.c, context_size(context)),
        .count = problem->output.count,
        .times = problem->output.times,
    };
    return open_workspace(context, err) && scenario_update(&context->scenario, context->march, err);
}

void context_release(struct context *context)
{
    for (size_t i = 0; i < context->measure_count; i++) {
        curve_release(&context->measures[i].target);
        if (context->measures[i].twin)
            scenario_release(&context->measures[i].twin->scenario);
    }
    for (size_t i = 0; i < context->tap_count; i++)
        curve_release(&context->taps[i].trace);
    march_release(context->march);
    scenario_release(&context->scenario);
    arena_release(&context->arena);
}

void context_charge(struct context *context, size_t *mark, size_t bytes)
{
    if (bytes > *mark) {
        context->held += bytes - *mark;
        *mark = bytes;
    }
}

bool context_has_control(const struct context *context, enum path_kind kind)
{
    for (size_t i = 0; i < context->problem->control_count; i++)
        if (context->problem->controls[i].path.kind == kind)
            return true;
    return false;
}

double context_running_weight(const struct context *context)
{
    double weight = 0;
    for (size_t i = 0; i < context->measure_count; i++)
        if (measure_is(&context->measures[i], TERM_PLUGIN))
            weight += context->measures[i].term->weight;
    return context->scenario.model->operations->running_cost ? weight : 0;
}

bool context_needs_trajectory(const struct context *context, bool wants_gradient)
{
    for (size_t i = 0; i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        if (measure_is(measure, TERM_PLUGIN) ||
            (measure_is(measure, TERM_TRACKING) && !measure_is_narrow(measure)))
            return true;
    }
    return wants_gradient &&
           (!context->scenario.model->is_linear || context_has_control(context, PATH_PARAMETER));
}

size_t context_products(const struct context *context)
{
    size_t products = context->scenario.direct.products + context->scenario.adjoint.products;
    for (size_t i = 0; i < context->measure_count; i++)
        if (context->measures[i].twin)
            products += context->measures[i].twin->scenario.direct.products;
    return products;
}

#include "worker/algorithms/gradient.h"

#include "common/path.h"
#include "worker/algorithms/series.h"

#include <math.h>
#include <string.h>

struct march_request gradient_request(struct context *context)
{
    const struct problem *problem = context->problem;
    struct march_request request = {.wants_series = context_has_control(context, PATH_PARAMETER),
                                    .record = {.taps = context->taps, .tests = context->tests}};
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        if (path.kind == PATH_SHAPE)
            context->tests[request.record.test_count++] =
                scenario_signal(&context->scenario, path.index);
        if (path.kind == PATH_SIGNAL) {
            struct tap *tap = &context->taps[request.record.tap_count++];
            tap->probe = &context->scenario.shapes[path.index];
            tap->use = TAP_INTEGRALS;
        }
    }
    return request;
}

void gradient_aim(struct context *context, double t)
{
    struct tap *tap = context->taps;
    for (size_t i = 0; i < context->problem->control_count; i++) {
        const struct path path = context->problem->controls[i].path;
        if (path.kind == PATH_SIGNAL)
            (tap++)->next = -curve_next_edge(scenario_signal(&context->scenario, path.index), t, 0);
    }
}

/* λᵀ ∂R/∂p by Gauss quadrature, on an interval where both λ and q are single series. */
static bool integrate_parameters(struct context *context, const struct blend *trajectory,
                                 double from, double to, struct error *err)
{
    const struct march *march = context->march;
    struct model *model = context->scenario.model;
    const size_t n = model->size;
    const struct block series = block_part(context->work, 0, blend_terms(trajectory, from, to));
    const struct block states = block_part(context->work, LEGENDRE_TERMS, LEGENDRE_TERMS);
    struct gauss_rule rule;
    legendre_rule(model->is_linear ? (series.count + march->series.count) / 2 : LEGENDRE_TERMS,
                  &rule);
    blend_project(trajectory, from, to, n, series, march->scratch.states);
    series_at_nodes(n, series, &rule, states);

    double basis[LEGENDRE_TERMS][LEGENDRE_TERMS];
    for (size_t i = 0; i < rule.count; i++) {
        const double t = interval_time(from, to, rule.node[i]);
        legendre_values(interval_position(march->from, march->clock, -t), march->series.count,
                        basis[i]);
        vector_scale(march->series.count, rule.weight[i] * (to - from) / 2, basis[i], basis[i]);
    }
    const struct block weighted = block_part(context->work, 0, rule.count);
    block_combine(n, march->series, basis[0], LEGENDRE_TERMS, false, weighted);
    for (size_t i = 0; i < rule.count; i++)
        if (!model->operations->parameter_gradient(
                model, interval_time(from, to, rule.node[i]), block_vector(states, i),
                block_vector(weighted, i), context->parameter_work, err))
            return false;
    return true;
}

static bool add_parameter_window(struct context *context, const struct slot *slot,
                                 struct share *share, struct error *err)
{
    const struct blend trajectory = slot_trajectory(slot);
    const double end = -context->march->from;
    memset(context->parameter_work, 0, context->problem->equation.parameter_count * sizeof(double));
    for (double from = -context->march->clock; from < end;) {
        const double to = blend_next_edge(&trajectory, from, end);
        if (!integrate_parameters(context, &trajectory, from, to, err))
            return false;
        from = to;
    }
    gradient_add_parameters(context, 1, context->parameter_work, share);
    return true;
}

/* The gauge's `whole` is for a shape of unit gain; see gradient_finish_gauges. */
static void gauge_signal(const struct march *march, const struct curve *trace, struct gauge *gauge)
{
    const double norm = fmax(march->norm, march->flow.accuracy.floor);
    gauge->whole += (march->clock - march->from) * norm * norm;
    for (size_t piece = 0; piece < trace->pieces; piece++) {
        const struct block series = piece_block(trace, piece);
        for (size_t k = 0; k < series.count; k++)
            gauge->seen +=
                (trace->edge[piece + 1] - trace->edge[piece]) / (double)(2 * k + 1) *
                vector_dot(trace->width, block_vector(series, k), block_vector(series, k));
    }
}

bool gradient_add_window(struct context *context, const struct slot *slot, struct share *share,
                         struct error *err)
{
    const struct problem *problem = context->problem;
    const struct march *march = context->march;
    const struct block integrals = recorder_integrals(&march->recorder);
    const size_t n = context_size(context);
    const struct tap *tap = context->taps;
    size_t component = 0;
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        double *gradient = controls_part(problem, path, share->gradient);
        for (size_t m = 0;
             path.kind == PATH_SHAPE && m < problem->inputs.forcings[path.index].width; m++)
            vector_add(n, 1, block_vector(integrals, component++), gradient + m * n);
        if (path.kind == PATH_SIGNAL) {
            series_add_gradient(&problem->inputs.forcings[path.index].series, &tap->trace,
                                march->scratch.values.data, gradient);
            gauge_signal(march, &(tap++)->trace, &share->gauges[1 + i]);
        }
    }
    return !march->request.wants_series || add_parameter_window(context, slot, share, err);
}

void gradient_finish_gauges(const struct context *context, struct share *share)
{
    for (size_t i = 0; i < context->problem->control_count; i++) {
        const struct path path = context->problem->controls[i].path;
        if (path.kind == PATH_SIGNAL)
            share->gauges[1 + i].whole *= probe_gain(&context->scenario.shapes[path.index],
                                                     generator_weights(&context->scenario.adjoint));
    }
}

void gradient_add_initial(struct context *context, const double *lambda, struct share *share)
{
    double *gradient =
        controls_part(context->problem, (struct path){PATH_INITIAL, 0}, share->gradient);
    if (!gradient)
        return;
    generator_mass_product(&context->scenario.adjoint, lambda, context->work.data);
    vector_add(context_size(context), 1, context->work.data, gradient);
}

void gradient_add_parameters(const struct context *context, double factor, const double *slope,
                             struct share *share)
{
    const struct problem *problem = context->problem;
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        if (path.kind == PATH_PARAMETER)
            *controls_part(problem, path, share->gradient) += factor * slope[path.index];
    }
}

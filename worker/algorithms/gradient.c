#include "worker/algorithms/gradient.h"

#include "common/path.h"
#include "worker/algorithms/quadrature.h"
#include "worker/algorithms/series.h"

#include <math.h>
#include <stdint.h>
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

struct sampler {
    struct context *context;
    const struct slot *slot;
};

static bool sample_parameters(void *data, double t, double *values, struct error *err)
{
    const struct sampler *sampler = data;
    const struct context *context = sampler->context;
    const struct march *march = context->march;
    struct model *model = context->scenario.model;
    double *q = context->work.data, *lambda = block_vector(context->work, 1);
    slot_state(sampler->slot, t, q);
    series_value(model->size, march->series, interval_position(march->from, march->clock, -t),
                 lambda);
    memset(values, 0, context->problem->equation.parameter_count * sizeof *values);
    return model->operations->parameter_gradient(model, t, q, lambda, values, err);
}

/* Random signs with a norm of 1, and others at each time. */
static void scatter(const struct generator *generator, double t, double *x)
{
    const size_t n = generator_size(generator);
    const double *weights = generator_weights(generator), entry = 1 / sqrt((double)n);
    uint64_t seed = 0;
    memcpy(&seed, &t, sizeof seed);
    for (size_t i = 0; i < n; i++) {
        seed = (seed ^ (seed >> 32U)) * 6364136223846793005U + 1442695040888963407U;
        x[i] = (entry - 2 * entry * (double)(seed >> 63U)) / (weights ? sqrt(weights[i]) : 1);
    }
}

/* A linear model's parameter may see only a faint part of q or of λ, as diffusion sees nothing of a
 * uniform state. This compares the window's slopes with those that noise of the same norm gives. */
static bool gauge_parameters(struct context *context, const struct blend *trajectory,
                             struct share *share, struct error *err)
{
    const struct problem *problem = context->problem;
    const struct march *march = context->march;
    const struct generator *direct = &context->scenario.direct, *adjoint = march->flow.generator;
    struct model *model = context->scenario.model;
    const size_t count = problem->equation.parameter_count;
    const double length = march->clock - march->from, t = -march->from - length / 2;
    const double to = blend_next_edge(trajectory, t, -march->from);
    blend_project(trajectory, t, to, model->size,
                  block_part(context->work, 0, blend_terms(trajectory, t, to)),
                  march->scratch.states);
    const double *q = context->work.data, *lambda = march->series.data; /* their means */
    double *noise = block_vector(context->work, 1);
    double *by_state = context->samples, *by_adjoint = by_state + count;
    memset(context->samples, 0, 2 * count * sizeof *context->samples);
    scatter(direct, t, noise);
    if (!model->operations->parameter_gradient(model, t, noise, lambda, by_state, err))
        return false;
    scatter(adjoint, t, noise);
    if (!model->operations->parameter_gradient(model, t, q, noise, by_adjoint, err))
        return false;
    const double q_norm = generator_norm(direct, q), lambda_norm = generator_norm(adjoint, lambda);
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        if (path.kind == PATH_PARAMETER)
            share->gauges[1 + i].whole += length * (q_norm * fabs(by_state[path.index]) +
                                                    lambda_norm * fabs(by_adjoint[path.index]));
    }
    return true;
}

static bool add_parameter_window(struct context *context, const struct slot *slot,
                                 struct share *share, struct error *err)
{
    const struct blend trajectory = slot_trajectory(slot);
    const double end = -context->march->from;
    const struct integrand integrand = {context->problem->equation.parameter_count,
                                        sample_parameters, &(struct sampler){context, slot}};
    memset(context->parameter_work, 0, context->problem->equation.parameter_count * sizeof(double));
    for (double from = -context->march->clock; from < end;) {
        const double to = blend_next_edge(&trajectory, from, end);
        if (!(context->march->flow.may_pulse
                  ? quadrature_add(context, &integrand, from, to, context->parameter_work, err)
                  : integrate_parameters(context, &trajectory, from, to, err)))
            return false;
        from = to;
    }
    gradient_add_parameters(context, 1, context->parameter_work, share);
    for (size_t i = 0; i < context->problem->control_count; i++) {
        const struct path path = context->problem->controls[i].path;
        if (path.kind == PATH_PARAMETER)
            share->gauges[1 + i].seen += fabs(context->parameter_work[path.index]);
    }
    return !context->scenario.model->is_linear ||
           gauge_parameters(context, &trajectory, share, err);
}

/* The square of ∫ λ s over a window is at most ∫ s² times ∫ ‖λ‖². */
static void add_shape_window(const struct march *march, const struct curve *signal,
                             struct block integrals, double *gradient, struct gauge *gauge)
{
    const struct generator *generator = march->flow.generator;
    const size_t n = generator_size(generator);
    const double reach =
        sqrt((march->clock - march->from) * curve_square(signal, -march->clock, -march->from));
    for (size_t m = 0; m < integrals.count; m++) {
        const double norm = generator_norm(generator, block_vector(integrals, m));
        vector_add(n, 1, block_vector(integrals, m), gradient + m * n);
        gauge->seen += reach > 0 ? norm * norm / reach : 0;
    }
    gauge->whole += reach;
}

bool gradient_add_window(struct context *context, const struct slot *slot, struct share *share,
                         struct error *err)
{
    const struct problem *problem = context->problem;
    const struct march *march = context->march;
    const struct block integrals = recorder_integrals(&march->recorder);
    const struct tap *tap = context->taps;
    size_t component = 0;
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        double *gradient = controls_part(problem, path, share->gradient);
        if (path.kind == PATH_SHAPE) {
            const struct curve *signal = scenario_signal(&context->scenario, path.index);
            add_shape_window(march, signal, block_part(integrals, component, signal->width),
                             gradient, &share->gauges[1 + i]);
            component += signal->width;
        }
        if (path.kind == PATH_SIGNAL) {
            series_add_gradient(&problem->inputs.forcings[path.index].series, &tap->trace,
                                march->scratch.values.data, gradient);
            share->gauges[1 + i].seen += curve_square(&(tap++)->trace, march->from, march->clock);
        }
    }
    return !march->request.wants_series || add_parameter_window(context, slot, share, err);
}

void gradient_add_start(struct context *context, struct share *share)
{
    const struct problem *problem = context->problem;
    const struct march *march = context->march;
    const struct generator *generator = &context->scenario.adjoint;
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        struct gauge *gauge = &share->gauges[1 + i];
        if (path.kind == PATH_SIGNAL)
            gauge->whole = problem->duration * probe_gain(&context->scenario.shapes[path.index],
                                                          generator_weights(generator));
        if (path.kind != PATH_INITIAL)
            continue;
        generator_mass_product(generator, march->state, context->work.data);
        vector_add(context_size(context), 1, context->work.data,
                   controls_part(problem, path, share->gradient));
        gauge->seen += march->norm * march->norm;
        gauge->whole = 1;
    }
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

#include "worker/algorithms/plugin_cost.h"

#include "worker/algorithms/gradient.h"

#include <math.h>
#include <string.h>

enum {
    MOST_HALVINGS = 30
};

/* The cost may vary in time faster than the state does, so the quadrature has its own steps. */
struct quadrature {
    struct context *context;
    const struct gauss_rule *rule;
    struct block series; /* the state on [from, to] */
    double from, to;
    double value, largest;
    double *by_parameters; /* NULL if not wanted */
};

static bool check(enum model_result result, const struct context *context, double t,
                  struct error *err)
{
    if (result == MODEL_SMALLER_STEP) {
        const struct error refusal = *err;
        generator_fail(&context->scenario.direct, t, "the cost is undefined", err);
        error_prefix(err, "%s", refusal.text);
    }
    return result == MODEL_DONE;
}

/* With a weight, also adds that multiple of the derivative by the parameters. */
static bool sample(struct quadrature *q, double t, double weight, double *value, struct error *err)
{
    struct context *context = q->context;
    struct model *model = context->scenario.model;
    const size_t count = context->problem->equation.parameter_count;
    double *state = context->work.data,
           *slope = weight != 0 ? context->parameter_work + count : NULL;
    series_value(model->size, q->series, interval_position(q->from, q->to, t), state);
    struct cost cost = {.by_parameters = slope};
    cost.value = value;
    if (!check(model->operations->running_cost(model, t, state, cost, err), context, t, err))
        return false;
    if (slope)
        vector_add(count, weight, slope, q->by_parameters);
    return true;
}

/* Adds the integral over a part of the piece, unless the integrand is unresolved there. */
static bool try_part(struct quadrature *q, double from, double to, bool *resolved,
                     struct error *err)
{
    double values[LEGENDRE_TERMS], tail = 0;
    for (size_t i = 0; i < LEGENDRE_TERMS; i++) {
        if (!sample(q, interval_time(from, to, q->rule->node[i]), 0, &values[i], err))
            return false;
        q->largest = fmax(q->largest, fabs(values[i]));
    }
    for (size_t k = LEGENDRE_TERMS - 2; k < LEGENDRE_TERMS; k++)
        tail += fabs(vector_dot(LEGENDRE_TERMS, q->rule->analysis[k], values));
    *resolved = !(tail > fmax(q->context->plan.rtol, 1e-12) * q->largest) ||
                to - from <= ldexp(q->to - q->from, -MOST_HALVINGS) || pace_is_sliver(from, to);
    for (size_t i = 0; *resolved && i < LEGENDRE_TERMS; i++) {
        const double weight = q->rule->weight[i] * (to - from) / 2;
        q->value += weight * values[i];
        if (q->by_parameters &&
            !sample(q, interval_time(from, to, q->rule->node[i]), weight, NULL, err))
            return false;
    }
    return true;
}

static bool integrate_piece(struct quadrature *q, struct error *err)
{
    double length = q->to - q->from;
    for (double from = q->from; from < q->to;) {
        const double to = from + 1.01 * length < q->to ? from + length : q->to;
        bool resolved = false;
        if (!try_part(q, from, to, &resolved, err))
            return false;
        length = (to - from) * (resolved ? 2 : 0.5);
        from = resolved ? to : from;
    }
    return true;
}

static bool terminal_cost(struct context *context, const struct slot *slot, struct cost cost,
                          struct error *err)
{
    struct model *model = context->scenario.model;
    curve_value(&slot->parts[PART_INHOMOGENEOUS].curve, slot->to, context->work.data);
    return check(model->operations->terminal_cost(model, slot->to, context->work.data, cost, err),
                 context, slot->to, err);
}

bool plugin_cost_add(struct context *context, const struct slot *slot, size_t term,
                     struct share *share, struct error *err)
{
    const struct model_operations *operations = context->scenario.model->operations;
    const struct curve *trajectory = &slot->parts[PART_INHOMOGENEOUS].curve;
    const size_t count = context->problem->equation.parameter_count;
    const bool differentiates = share->gradient && context_has_control(context, PATH_PARAMETER);
    struct quadrature q = {context, &context->rule,
                           .by_parameters = differentiates ? context->parameter_work : NULL};
    memset(context->parameter_work, 0, count * sizeof *context->parameter_work);
    if (operations->terminal_cost && slot->index + 1 == context->slots &&
        !terminal_cost(context, slot,
                       (struct cost){.value = &q.value, .by_parameters = q.by_parameters}, err))
        return false;
    for (size_t piece = 0; operations->running_cost && piece < trajectory->pieces; piece++) {
        q.series = piece_block(trajectory, piece);
        q.from = trajectory->edge[piece];
        q.to = trajectory->edge[piece + 1];
        if (!integrate_piece(&q, err))
            return false;
    }
    const double weight = context->problem->terms[term].weight;
    share->terms[term] += weight * q.value;
    share->gauges[0].seen += fabs(weight * q.value);
    if (differentiates)
        gradient_add_parameters(context, weight, q.by_parameters, share);
    return isfinite(q.value) || generator_fail(&context->scenario.direct, slot->to,
                                               "the plugin's cost is not finite", err);
}

bool plugin_cost_jump(struct context *context, const struct slot *slot, double weight,
                      double *lambda, struct error *err)
{
    double *slope = block_vector(context->work, 1);
    if (!context->scenario.model->operations->terminal_cost)
        return true;
    if (!terminal_cost(context, slot, (struct cost){.by_state = slope}, err))
        return false;
    vector_add(context_size(context), weight, slope, lambda);
    return true;
}

#include "worker/algorithms/adjoint.h"

#include "worker/algorithms/direct.h"
#include "worker/algorithms/gradient.h"
#include "worker/algorithms/plugin_cost.h"

#include <math.h>
#include <string.h>

static struct flow adjoint_flow(struct context *context, const struct slot *slot, enum part part,
                                double other_norm)
{
    struct flow flow = direct_flow(context, part, 0);
    flow.generator = &context->scenario.adjoint;
    flow.accuracy.floor = DIRECT_FLOOR_SHARE * other_norm; /* atol is in the state's units */
    flow.loads = context->loads;
    flow.load_count = 0;
    if (flow.kind == FIELD_NONLINEAR) {
        flow.kind = FIELD_ADJOINT;
        flow.trajectory = slot_trajectory(slot);
    }
    if (part == PART_HOMOGENEOUS)
        return flow;
    flow.cost_weight = context_running_weight(context);
    for (size_t i = 0; i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        if (measure_is(measure, TERM_TRACKING))
            context->loads[flow.load_count++] = (struct load){
                slot_residual(slot, context, i), &measure->probe, 2 * measure->term->weight};
    }
    return flow;
}

/* Makes the jumps at the march's time, and returns the time of the next ones. Here a view's `next`
 * counts down. */
static double jump(struct context *context, struct slot *slot)
{
    struct march *march = context->march;
    const size_t n = context_size(context);
    const bool has_mass = context->scenario.model->operations->mass_solve != NULL;
    double *sum = has_mass ? context->work.data : march->state, next = slot->from;
    bool has_jumped = false;
    for (size_t i = 0; i < context->problem->term_count; i++) {
        const struct measure *measure = &context->measures[i];
        struct view *view = &slot->views[i];
        for (; view->next > view->first && measure->times[view->next - 1] >= -march->clock;
             view->next--) {
            if (has_mass && !has_jumped)
                memset(sum, 0, n * sizeof *sum);
            has_jumped = true;
            probe_spread(&measure->probe, 2 * measure->term->weight,
                         view->values + (view->next - 1) * measure->probe.rows, sum);
        }
        if (view->next > view->first)
            next = fmax(next, measure->times[view->next - 1]);
    }
    if (has_jumped && has_mass) {
        generator_mass_solve(&context->scenario.adjoint, sum);
        vector_add(n, 1, sum, march->state);
    }
    if (has_jumped)
        march_jolt(march);
    return next;
}

static bool jump_at_end(struct context *context, const struct slot *slot, struct error *err)
{
    for (size_t i = 0; slot->index + 1 == context->slots && i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        if (!measure_is(measure, TERM_PLUGIN))
            continue;
        if (!plugin_cost_jump(context, slot, measure->term->weight, context->march->state, err))
            return false;
        march_jolt(context->march);
    }
    return true;
}

/* An error δq moves J by (Mᵀλ)ᵀ δq. This turns the adjoint's own norm into the one that bounds
 * that, for a λ like the last. */
static double dual_scale(struct context *context)
{
    const struct march *march = context->march;
    const double *weights = generator_weights(&context->scenario.direct);
    double *dual = context->work.data;
    generator_mass_product(&context->scenario.adjoint, march->state, dual);
    for (size_t i = 0; weights && i < context_size(context); i++)
        dual[i] /= sqrt(weights[i]);
    return march->norm > 0 ? vector_norm(context_size(context), NULL, dual) / march->norm : 0;
}

static void gauge_solve(struct context *context, const struct slot *slot,
                        const struct outline *outline, struct share *share)
{
    share->leverage =
        fmax(share->leverage, dual_scale(context) * outline_product(&slot->outline, outline));
    for (size_t i = 0; i < context->problem->control_count; i++)
        share->gauges[1 + i].peak = fmax(share->gauges[1 + i].peak, context->march->peak);
}

bool adjoint_solve(struct context *context, struct slot *slot, enum part part, const double *start,
                   double other_norm, struct share *share, struct error *err)
{
    struct march *march = context->march;
    if (context_is_void(context)) {
        memset(march->state, 0, context_size(context) * sizeof *march->state);
        return true;
    }
    const bool jumps = part == PART_INHOMOGENEOUS;
    const struct flow flow = adjoint_flow(context, slot, part, other_norm);
    const struct march_request request =
        share ? gradient_request(context) : (struct march_request){0};
    if (!march_begin(march, &flow, &request, -slot->to, start, err) ||
        (jumps && !jump_at_end(context, slot, err)))
        return false;
    for (size_t i = 0; i < context->measure_count; i++)
        slot->views[i].next = jumps ? slot->views[i].end : slot->views[i].first;
    struct outline outline = {.from = slot->from, .to = slot->to};
    double stop = jump(context, slot);
    while (march->clock < -slot->from) {
        gradient_aim(context, -march->clock);
        if (!march_step(march, -stop, err) ||
            (share && !gradient_add_window(context, slot, share, err)))
            return false;
        outline_add(&outline, march);
        stop = jump(context, slot);
    }
    if (share)
        gauge_solve(context, slot, &outline, share);
    if (share && slot->index == 0)
        gradient_add_start(context, share);
    return true;
}

#include "worker/algorithms/direct.h"

#include "worker/numerics/curves/coarsen.h"

#include <math.h>

/* Below this, a tighter leap would only be cut short by rounding. */
static const double finest_leap = 1e-11;

/* The steps that knots or observations force on an inhomogeneous solve. */
static double forced_steps(const struct context *context)
{
    size_t steps = 1;
    for (size_t i = 0; i < context->problem->inputs.forcing_count; i++)
        if (scenario_signal(&context->scenario, i)->pieces > steps)
            steps = scenario_signal(&context->scenario, i)->pieces;
    for (size_t i = 0; i < context->problem->term_count; i++)
        if (context->measures[i].count > steps)
            steps = context->measures[i].count;
    return (double)steps;
}

/* The error is cheapest shared in proportion to the work, and k short steps cost √k times one leap.
 * But a long leap's error lies in the slow modes that results see, where short steps leave far
 * less. So it is tightened further while partitions are few, and leaps a small part of the time. */
static double leap_share(const struct context *context)
{
    const double steps = forced_steps(context), partitions = (double)context->plan.partitions;
    return fmin(1 / sqrt(steps), partitions * partitions / steps);
}

struct flow direct_flow(struct context *context, enum part part, double other_norm)
{
    struct flow flow = scenario_flow(&context->scenario, &context->plan);
    if (part == PART_HOMOGENEOUS) {
        flow.stepper = STEPPER_EXPONENTIAL;
        flow.load_count = 0;
        if (flow.kind == FIELD_LINEAR)
            flow.accuracy.tolerance = fmax(flow.accuracy.tolerance * leap_share(context),
                                           fmin(flow.accuracy.tolerance, finest_leap));
        flow.accuracy.floor = fmax(flow.accuracy.floor, DIRECT_FLOOR_SHARE * other_norm);
    }
    return flow;
}

bool direct_leap(struct context *context, const struct slot *slot, const struct flow *flow,
                 const double *start, struct error *err)
{
    struct march *march = context->march;
    if (!march_begin(march, flow, &(struct march_request){0}, slot->from, start, err))
        return false;
    while (march->clock < slot->to)
        if (!march_step(march, slot->to, err))
            return false;
    return true;
}

static bool is_read(const struct context *context, const struct slot *slot)
{
    for (size_t i = 0; i < context->measure_count; i++)
        if (slot->views[i].first < slot->views[i].end ||
            measure_is(&context->measures[i], TERM_PLUGIN))
            return true;
    return false;
}

bool direct_is_wanted(const struct context *context, const struct slot *slot)
{
    for (size_t i = 0; i < context->measure_count; i++)
        if (measure_is(&context->measures[i], TERM_TRACKING))
            return true;
    return context->stores || is_read(context, slot);
}

/* Sets each measure's tap for the next window, and returns where that must stop: a wide reading
 * takes the state itself. */
static double aim(struct context *context, const struct slot *slot)
{
    double stop = slot->to;
    for (size_t i = 0; i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        const struct view *view = &slot->views[i];
        const double next = view->next < view->end ? measure->times[view->next] : INFINITY;
        struct tap *tap = &context->taps[i];
        tap->probe = &measure->probe;
        tap->use = measure_is(measure, TERM_TRACKING) ? TAP_SQUARES : TAP_READINGS;
        tap->next = measure_is_narrow(measure) ? next : INFINITY;
        if (!measure_is_narrow(measure))
            stop = fmin(stop, next);
    }
    return stop;
}

/* Takes the readings up to the march's clock. */
static void take_readings(struct context *context, struct slot *slot)
{
    const struct march *march = context->march;
    double *value = march->scratch.values.data;
    for (size_t i = 0; i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        const size_t rows = measure->probe.rows;
        struct view *view = &slot->views[i];
        for (; view->next < view->end && measure->times[view->next] <= march->clock; view->next++) {
            if (measure->times[view->next] == march->clock)
                probe_apply(&measure->probe, march->state, value);
            else
                curve_value(&context->taps[i].trace, measure->times[view->next], value);
            vector_add(rows, 1, value, view->values + view->next * rows);
        }
    }
}

/* A trace has many pieces for its transients, and each would cost the adjoint a step. */
static bool keep_trace(struct context *context, const struct curve *trace,
                       struct stored_curve *store, struct error *err)
{
    const struct block room = context->march->scratch.values;
    double work[LEGENDRE_TERMS * PROBE_NARROW];
    for (size_t first = 0, end = 0; first < trace->pieces; first = end) {
        struct block joined = {room.data, LEGENDRE_TERMS, trace->width};
        end = curve_join(trace, first, context->plan.tolerance, &joined,
                         (struct block){work, LEGENDRE_TERMS, trace->width});
        if (!stored_curve_append(store, context, trace->edge[first], trace->edge[end], joined, NULL,
                                 err))
            return false;
    }
    return true;
}

static bool keep_traces(struct context *context, struct slot *slot, enum part part,
                        struct error *err)
{
    for (size_t i = 0; i < context->measure_count; i++) {
        const struct tap *tap = &context->taps[i];
        if (tap->use == TAP_SQUARES &&
            !keep_trace(context, &tap->trace, &slot->views[i].seen[part], err))
            return false;
    }
    return true;
}

static bool record_measures(struct context *context, struct slot *slot, const struct flow *flow,
                            enum part part, const double *start, struct error *err)
{
    struct march *march = context->march;
    const struct march_request request = {
        .record = {.taps = context->taps, .tap_count = context->measure_count}};
    for (size_t i = 0; i < context->measure_count; i++)
        slot->views[i].next = slot->views[i].first;
    if (!march_begin(march, flow, &request, slot->from, start, err))
        return false;
    take_readings(context, slot);
    while (march->clock < slot->to) {
        if (!march_step(march, aim(context, slot), err) || !keep_traces(context, slot, part, err))
            return false;
        take_readings(context, slot);
        outline_add(&slot->outline, march);
    }
    return true;
}

bool direct_store(struct context *context, struct slot *slot, const struct flow *flow,
                  enum part part, const double *start, bool is_smooth, struct error *err)
{
    struct march *march = context->march;
    const struct march_request request = {
        .wants_series = true, .is_read = is_read(context, slot), .is_smooth = is_smooth};
    if (!march_begin(march, flow, &request, slot->from, start, err))
        return false;
    while (march->clock < slot->to) {
        if (!march_step(march, slot->to, err) ||
            !stored_curve_append(&slot->parts[part], context, march->from, march->clock,
                                 march->series, NULL, err))
            return false;
        outline_add(&slot->outline, march);
    }
    return true;
}

bool direct_record(struct context *context, struct slot *slot, const struct flow *flow,
                   enum part part, const double *start, struct error *err)
{
    const bool ok = context->stores ? direct_store(context, slot, flow, part, start, false, err)
                                    : record_measures(context, slot, flow, part, start, err);
    slot->peak = fmax(slot->peak, context->march->peak);
    return ok;
}

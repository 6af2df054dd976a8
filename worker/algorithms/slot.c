#include "worker/algorithms/slot.h"

#include "worker/algorithms/series.h"

#include <string.h>

bool slot_alloc(struct slot *slot, const struct context *context, struct arena *arena,
                struct error *err)
{
    *slot = (struct slot){.views = arena_alloc(arena, context->measure_count, sizeof *slot->views),
                          .twins_index = SIZE_MAX};
    for (size_t i = 0; slot->views && i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        slot->views[i].values = arena_doubles(arena, measure->count, measure->probe.rows);
        if (measure->twin)
            slot->views[i].twin_end = arena_doubles(arena, measure->count, measure->probe.rows);
    }
    return !arena->failed || fail_memory(err);
}

void slot_release(struct slot *slot, struct context *context)
{
    for (size_t part = 0; part < BLEND_PARTS; part++)
        stored_curve_release(&slot->parts[part], context);
    for (size_t i = 0; slot->views && i < context->measure_count; i++) {
        for (size_t part = 0; part < BLEND_PARTS; part++)
            stored_curve_release(&slot->views[i].seen[part], context);
        stored_curve_release(&slot->views[i].twin, context);
    }
}

void slot_place(struct slot *slot, const struct context *context, size_t index, bool records)
{
    slot->index = index;
    slot->from = context->edges[index];
    slot->to = context->edges[index + 1];
    slot->peak = 0;
    slot->outline = (struct outline){.from = slot->from, .to = slot->to};
    for (size_t part = 0; part < BLEND_PARTS; part++)
        stored_curve_reset(&slot->parts[part], context_size(context));
    for (size_t i = 0; i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        const size_t rows = measure->probe.rows;
        const size_t count =
            records && (measure->term || context->wants_output) ? measure->count : 0;
        struct view *view = &slot->views[i];
        view->first = index > 0 ? rows_until(measure->times, count, slot->from) : 0;
        view->end = rows_until(measure->times, count, slot->to);
        memset(view->values + view->first * rows, 0,
               (view->end - view->first) * rows * sizeof(double));
        for (size_t part = 0; part < BLEND_PARTS; part++)
            stored_curve_reset(&view->seen[part], rows);
    }
}

static bool needs_twin(const struct slot *slot, const struct context *context, size_t i)
{
    const struct measure *measure = &context->measures[i];
    return measure->twin &&
           (measure_is(measure, TERM_TRACKING) || slot->index + 1 == context->slots);
}

bool slot_lacks_twins(const struct slot *slot, const struct context *context)
{
    for (size_t i = 0; slot->twins_index != slot->index && i < context->measure_count; i++)
        if (needs_twin(slot, context, i))
            return true;
    return false;
}

static bool solve_twin(const struct slot *slot, struct context *context,
                       const struct measure *measure, struct view *view, struct error *err)
{
    struct march *march = context->march;
    const bool is_terminal = measure_is(measure, TERM_TERMINAL);
    const double *state = twin_state(measure->twin, march, &context->plan, context->edges,
                                     context->slots, slot->index + is_terminal, err);
    if (!state)
        return false;
    if (is_terminal) {
        probe_apply(&measure->probe, state, view->twin_end);
        return true;
    }
    const struct flow flow = scenario_flow(&measure->twin->scenario, &context->plan);
    stored_curve_reset(&view->twin, measure->probe.rows);
    if (!march_begin(march, &flow, &(struct march_request){.wants_series = true}, slot->from, state,
                     err))
        return false;
    while (march->clock < slot->to)
        if (!march_step(march, slot->to, err) ||
            !stored_curve_append(&view->twin, context, march->from, march->clock, march->series,
                                 &measure->probe, err))
            return false;
    return true;
}

bool slot_solve_twins(struct slot *slot, struct context *context, struct error *err)
{
    slot->twins_index = SIZE_MAX;
    for (size_t i = 0; i < context->measure_count; i++) {
        if (needs_twin(slot, context, i) &&
            !solve_twin(slot, context, &context->measures[i], &slot->views[i], err))
            return fail_in(err, "the twin of objective[%zu]", i);
    }
    if (!context_is_void(context))
        slot->twins_index = slot->index;
    return true;
}

struct blend slot_trajectory(const struct slot *slot)
{
    return (struct blend){.parts = {&slot->parts[0].curve, &slot->parts[1].curve}};
}

void slot_state(const struct slot *slot, double t, double *q)
{
    const struct curve *curve = &slot->parts[PART_INHOMOGENEOUS].curve;
    const size_t piece = curve_find(curve, t);
    series_value(curve->width, piece_block(curve, piece), curve_position(curve, piece, t), q);
}

struct blend slot_residual(const struct slot *slot, const struct context *context, size_t measure)
{
    const struct measure *own = &context->measures[measure];
    const struct view *view = &slot->views[measure];
    struct blend blend = {.parts = {&view->seen[0].curve, &view->seen[1].curve}};
    if (context->stores) {
        blend = slot_trajectory(slot);
        blend.probe = &own->probe;
    }
    blend.target = own->twin ? &view->twin.curve : &own->target;
    return blend;
}

void stored_curve_reset(struct stored_curve *store, size_t width)
{
    curve_reset(&store->curve, width);
    store->bytes = 0;
}

void stored_curve_release(struct stored_curve *store, struct context *context)
{
    context->held -= store->mark;
    curve_release(&store->curve);
}

bool stored_curve_append(struct stored_curve *store, struct context *context, double from,
                         double to, struct block series, const struct probe *probe,
                         struct error *err)
{
    const size_t width = store->curve.width;
    store->bytes += series.count * width * sizeof(double);
    context_charge(context, &store->mark, store->bytes);
    if (context_is_void(context))
        return true;
    double *piece = curve_append(&store->curve, from, to, series.count, err);
    for (size_t k = 0; piece && k < series.count; k++) {
        if (probe)
            probe_apply(probe, block_vector(series, k), piece + k * width);
        else
            memcpy(piece + k * width, block_vector(series, k), width * sizeof *piece);
    }
    return piece != NULL;
}

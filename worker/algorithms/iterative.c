#include "worker/algorithms/iterative.h"

#include "common/sizes.h"
#include "worker/algorithms/direct.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    EARLY_SWEEPS = 2,
    MOST_SPLITS = 16, /* of one piece in one sweep */
};

/* Sweeps are solved more finely than their change is judged, or their noise would never settle. */
static const double sweep_share = 0.25, settled_change = 4;
static const double runaway_growth = 1e4;

void iteration_release(struct slot_iteration *iteration, struct context *context)
{
    stored_curve_release(&iteration->previous, context);
    stored_curve_release(&iteration->remainder, context);
}

static void exchange(struct stored_curve *a, struct stored_curve *b)
{
    const struct stored_curve other = *a;
    *a = *b;
    *b = other;
}

bool iterative_begin(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     const double *guess, struct error *err)
{
    const size_t n = context_size(context);
    iteration->sweeps = 0;
    iteration->change = INFINITY;
    iteration->early_peak = 0;
    iteration->has_converged = false;
    memcpy(iteration->mean, guess, n * sizeof *guess);
    return stored_curve_append(&slot->parts[0], context, slot->from, slot->to,
                               (struct block){iteration->mean, 1, n}, NULL, err);
}

static void explain(const struct context *context, const struct slot *slot,
                    const struct slot_iteration *iteration, const char *what, struct error *err)
{
    char text[ERROR_TEXT_SIZE / 4];
    (void)snprintf(text, sizeof text,
                   "the `iterative` algorithm %s in sweep %zu, on the partition that begins", what,
                   iteration->sweeps);
    generator_fail(&context->scenario.direct, slot->from, text, err);
    err->kind = ERROR_METHOD;
}

/* An iterate is no solution, so its failure says nothing about the equation. */
static bool blame_sweeps(const struct context *context, const struct slot *slot,
                         const struct slot_iteration *iteration, struct error *err)
{
    if (err->kind == ERROR_SOLVE || err->kind == ERROR_METHOD)
        explain(context, slot, iteration, "diverges", err);
    return false;
}

/* Stands in for a solve once memory has run out, and iterates mean nothing. NULL is zero. */
static bool stand_still(const struct context *context, const double *state)
{
    if (state)
        memcpy(context->march->state, state, context_size(context) * sizeof *state);
    else
        memset(context->march->state, 0, context_size(context) * sizeof *state);
    return true;
}

/* Other slots share the model, so each stage freezes the Jacobian anew. */
static bool freeze(struct context *context, const struct slot *slot,
                   const struct slot_iteration *iteration, enum part part, struct flow *flow,
                   struct error *err)
{
    *flow = direct_flow(context, part, slot->peak);
    flow->kind = FIELD_LINEAR;
    flow->accuracy.tolerance *= sweep_share;
    return march_look(context->march, flow->generator, (slot->from + slot->to) / 2, iteration->mean,
                      err);
}

/* The remainder R - L q on a part of the iterate's piece. What its series leaves out is the
 * residual of the true equation, so `resolved` says whether that is small enough. */
static bool sample_remainder(struct context *context, const struct slot *slot,
                             const struct curve *iterate, double from, double to, bool *resolved,
                             struct error *err)
{
    struct field *field = &context->march->field;
    const struct blend blend = {.parts = {iterate}};
    const struct block out = block_part(context->work, 0, LEGENDRE_TERMS);
    const struct block series = block_part(out, 0, blend_terms(&blend, from, to));
    field->kind = FIELD_NONLINEAR;
    field->generator = &context->scenario.direct;
    blend_project(&blend, from, to, context_size(context), series, series);
    const enum model_result result = field_remainder(
        field, &context->rule, from, to, series,
        block_part(context->work, LEGENDRE_TERMS, (size_t)2 * LEGENDRE_TERMS), out, err);
    if (result == MODEL_SMALLER_STEP)
        err->kind = ERROR_SOLVE;
    const double response =
        (to - from) / (LEGENDRE_TERMS + (to - from) * generator_radius(field->generator));
    const double tail = generator_norm(field->generator, block_vector(out, LEGENDRE_TERMS - 1));
    *resolved = slot->peak == 0 || !(tail * response > context->plan.tolerance * slot->peak);
    return result == MODEL_DONE;
}

static double reach(const struct context *context, double from, double end)
{
    const double longest = field_watchful_length(context->problem->duration);
    return context->problem->equation.kind == MODEL_PLUGIN && end - from > 1.1 * longest
               ? from + longest
               : end;
}

static bool find_remainder(struct context *context, const struct slot *slot,
                           struct slot_iteration *iteration, struct error *err)
{
    const struct curve *iterate = &iteration->previous.curve;
    stored_curve_reset(&iteration->remainder, context_size(context));
    for (size_t piece = 0; piece < iterate->pieces; piece++) {
        const double end = iterate->edge[piece + 1],
                     shortest = (end - iterate->edge[piece]) / MOST_SPLITS;
        for (double from = iterate->edge[piece], to = reach(context, from, end); from < end;) {
            bool resolved = false;
            if (!sample_remainder(context, slot, iterate, from, to, &resolved, err))
                return false;
            if (!resolved && to - from > 2 * shortest && !pace_is_sliver(from, to)) {
                to = (from + to) / 2;
                continue;
            }
            if (!stored_curve_append(&iteration->remainder, context, from, to,
                                     block_part(context->work, 0, LEGENDRE_TERMS), NULL, err))
                return false;
            from = to;
            to = reach(context, from, end);
        }
    }
    return true;
}

static bool solve_sweep(struct context *context, struct slot *slot,
                        struct slot_iteration *iteration, const double *start, struct error *err)
{
    struct march *march = context->march;
    const size_t n = context_size(context);
    const struct probe identity = probe_of_matrix(&(struct matrix){0}, n);
    struct flow flow;
    memset(iteration->mean, 0, n * sizeof *iteration->mean);
    curve_project(&iteration->previous.curve, slot->from, slot->to, 1,
                  (struct block){iteration->mean, 1, n});
    if (!freeze(context, slot, iteration, PART_INHOMOGENEOUS, &flow, err) ||
        !find_remainder(context, slot, iteration, err))
        return false;
    if (context_is_void(context))
        return stand_still(context, start);
    context->scenario.loads[flow.load_count++] =
        (struct load){{.parts = {&iteration->remainder.curve}}, &identity, 1};
    if (!direct_store(context, slot, &flow, PART_INHOMOGENEOUS, start, iteration->sweeps > 1, err))
        return false;
    slot->peak = march->peak;
    return true;
}

bool iterative_sweep(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     const double *start, struct error *err)
{
    iteration->sweeps++;
    if (context_is_void(context))
        return stand_still(context, start);
    exchange(&slot->parts[0], &iteration->previous);
    stored_curve_reset(&slot->parts[0], context_size(context));
    return solve_sweep(context, slot, iteration, start, err) ||
           blame_sweeps(context, slot, iteration, err);
}

bool iterative_leap(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                    const double *change, struct error *err)
{
    struct flow flow;
    if (context_is_void(context))
        return stand_still(context, NULL);
    return (freeze(context, slot, iteration, PART_HOMOGENEOUS, &flow, err) &&
            direct_leap(context, slot, &flow, change, err)) ||
           blame_sweeps(context, slot, iteration, err);
}

/* The sum keeps the iterate's mesh, refined where the change needs it. */
static bool solve_fill(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                       const double *change, struct error *err)
{
    struct march *march = context->march;
    const size_t n = context_size(context);
    const struct blend iterate = {.parts = {&slot->parts[0].curve}};
    struct stored_curve *sum = &iteration->remainder;
    struct flow flow;
    stored_curve_reset(sum, n);
    if (!freeze(context, slot, iteration, PART_HOMOGENEOUS, &flow, err) ||
        !march_begin(march, &flow, &(struct march_request){.wants_series = true, .is_smooth = true},
                     slot->from, change, err))
        return false;
    while (march->clock < slot->to) {
        if (!march_step(march, blend_next_edge(&iterate, march->clock, slot->to), err))
            return false;
        const size_t terms = blend_terms(&iterate, march->from, march->clock);
        const struct block series =
            block_part(context->work, 0, size_max(terms, march->series.count));
        blend_project(&iterate, march->from, march->clock, n, series, series);
        for (size_t k = 0; k < march->series.count; k++)
            vector_add(n, 1, block_vector(march->series, k), block_vector(series, k));
        if (!stored_curve_append(sum, context, march->from, march->clock, series, NULL, err))
            return false;
    }
    exchange(sum, &slot->parts[0]);
    slot->peak = fmax(slot->peak, march->peak);
    return true;
}

bool iterative_fill(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                    const double *change, struct error *err)
{
    if (context_is_void(context))
        return stand_still(context, NULL);
    return solve_fill(context, slot, iteration, change, err) ||
           blame_sweeps(context, slot, iteration, err);
}

bool iterative_count(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     const double *start, struct error *err)
{
    struct flow flow = direct_flow(context, PART_INHOMOGENEOUS, 0);
    flow.accuracy.tolerance *= sweep_share;
    stored_curve_reset(&slot->parts[0], context_size(context));
    if (!direct_store(context, slot, &flow, PART_INHOMOGENEOUS, start, false, err))
        return false;
    /* The iterates' meshes are finer than the solution's, and a remainder keeps all its terms. */
    context_charge(context, &iteration->previous.mark, 2 * slot->parts[0].bytes);
    context_charge(context, &iteration->remainder.mark, 4 * slot->parts[0].bytes);
    return true;
}

/* The largest change on any piece, relative to the state there, or to a hundredth of its peak. */
static double measure_change(struct context *context, const struct slot *slot,
                             const struct slot_iteration *iteration)
{
    const struct generator *generator = &context->scenario.direct;
    const struct curve *iterate = &slot->parts[0].curve;
    const struct blend difference = {.parts = {iterate}, .target = &iteration->previous.curve};
    const double floor = fmax(direct_flow(context, PART_INHOMOGENEOUS, 0).accuracy.floor,
                              fmax(slot->peak / 100, DBL_MIN));
    double largest = 0;
    for (size_t piece = 0; piece < iterate->pieces; piece++) {
        const struct block own = piece_block(iterate, piece),
                           series = block_part(context->work, 0, own.count);
        double change = 0, size = floor;
        blend_project(&difference, iterate->edge[piece], iterate->edge[piece + 1],
                      context_size(context), series, series);
        for (size_t k = 0; k < series.count; k++) {
            change = hypot(change, generator_norm(generator, block_vector(series, k)));
            size = fmax(size, generator_norm(generator, block_vector(own, k)));
        }
        largest = fmax(largest, change / size);
    }
    return largest;
}

bool iterative_judge(struct context *context, struct slot *slot, struct slot_iteration *iteration,
                     bool is_final, struct error *err)
{
    if (context_is_void(context)) {
        iteration->has_converged = is_final;
        return true;
    }
    const double change = measure_change(context, slot, iteration);
    const double contraction = fmin(change / iteration->change, 0.75);
    iteration->change = change;
    /* What is left to go is the rest of a geometric series. */
    iteration->has_converged = is_final && iteration->sweeps > 1 &&
                               change * fmax(contraction, 0.2) <=
                                   settled_change * context->plan.tolerance * (1 - contraction);
    if (iteration->has_converged)
        return true;
    if (iteration->sweeps <= EARLY_SWEEPS || iteration->early_peak == 0)
        iteration->early_peak = fmax(iteration->early_peak, slot->peak);
    if (slot->peak > runaway_growth * iteration->early_peak)
        explain(context, slot, iteration, "diverges", err);
    else if (iteration->sweeps >= context->plan.iterations)
        explain(context, slot, iteration, "has not converged, and reaches solver.iterations", err);
    else
        return true;
    return false;
}

#include "worker/algorithms/objective.h"

#include "worker/algorithms/plugin_cost.h"

#include <math.h>

/* A residual's relative error is wanted down to this square of its size beside the values that it
 * is the difference of. Below, as near an optimum, the error is relative to those. */
static const double faintest_residual = 1e-4;

/* Sums of squares. */
struct squares {
    double residual, operands;
    double count; /* of readings, or the length of time */
};

static double square(double x)
{
    return x * x;
}

static void read_curve(struct context *context, const struct measure *measure,
                       const struct curve *curve, const struct view *view)
{
    const struct source_scratch scratch = context->march->scratch;
    const size_t rows = measure->probe.rows;
    struct block series = {0};
    size_t current = SIZE_MAX;
    for (size_t k = view->first; k < view->end && curve->pieces > 0; k++) {
        const size_t piece = curve_find(curve, measure->times[k]);
        if (piece != current) {
            const struct block own = piece_block(curve, current = piece);
            series =
                probe_is_identity(&measure->probe) ? own : block_part(scratch.values, 0, own.count);
            for (size_t j = 0; series.data != own.data && j < own.count; j++)
                probe_apply(&measure->probe, block_vector(own, j), block_vector(series, j));
        }
        double basis[LEGENDRE_TERMS];
        legendre_values(curve_position(curve, piece, measure->times[k]), series.count, basis);
        block_combine(rows, series, basis, LEGENDRE_TERMS, true,
                      (struct block){view->values + k * rows, 1, rows});
    }
}

static struct squares compare_readings(const struct measure *measure, const struct view *view)
{
    const struct term *term = measure->term;
    const size_t rows = measure->probe.rows;
    const double *data = term->kind == TERM_OBSERVATIONS ? term->series.values
                         : measure->twin                 ? view->twin_end
                                                         : term->vector;
    struct squares squares = {.count = (double)(view->end - view->first)};
    for (size_t i = view->first * rows; i < view->end * rows; i++) {
        if (isnan(data[i])) {
            view->values[i] = 0;
            continue;
        }
        squares.operands += square(view->values[i]);
        view->values[i] -= data[i];
        squares.residual += square(view->values[i]);
    }
    return squares;
}

static struct squares integrate_residual(struct context *context, const struct slot *slot, size_t i)
{
    const struct source_scratch scratch = context->march->scratch;
    const struct blend residual = slot_residual(slot, context, i);
    const size_t rows = context->measures[i].probe.rows;
    struct squares squares = {.count = slot->to - slot->from};
    for (double from = slot->from; from < slot->to;) {
        const double to = blend_next_edge(&residual, from, slot->to);
        const struct block series = block_part(scratch.values, 0, blend_terms(&residual, from, to));
        blend_project(&residual, from, to, rows, series, scratch.states);
        for (size_t k = 0; k < series.count; k++)
            squares.residual += (to - from) / (double)(2 * k + 1) *
                                square(vector_norm(rows, NULL, block_vector(series, k)));
        curve_project(residual.target, from, to, 1, block_part(series, 0, 1));
        squares.operands += (to - from) * square(vector_norm(rows, NULL, series.data));
        from = to;
    }
    return squares;
}

static void gauge_readings(const struct context *context, const struct measure *measure,
                           double weight, struct squares squares, struct gauge *gauge)
{
    if (squares.count == 0)
        return;
    gauge->seen += weight * fmax(squares.residual, faintest_residual * squares.operands);
    gauge->whole += weight * squares.count *
                    probe_gain(&measure->probe, generator_weights(&context->scenario.direct));
}

static void add_output(const struct context *context, const struct measure *measure,
                       const struct view *view, struct share *share)
{
    if (view->first == view->end)
        return;
    const bool is_empty = share->output_count == 0;
    const size_t end = share->first_output + share->output_count;
    if (is_empty || view->first < share->first_output)
        share->first_output = view->first;
    share->output_count = (is_empty || view->end > end ? view->end : end) - share->first_output;
    share->output = view->values + share->first_output * measure->probe.rows;
    if (context->problem->term_count > 0)
        return;
    /* Without an objective, the output is the result. */
    const size_t rows = measure->probe.rows, count = view->end - view->first;
    const double norm = vector_norm(count * rows, NULL, view->values + view->first * rows);
    gauge_readings(context, measure, 1,
                   (struct squares){.residual = square(norm), .count = (double)count},
                   share->gauges);
}

static bool add_term(struct context *context, struct slot *slot, size_t i, struct share *share,
                     struct error *err)
{
    const struct measure *measure = &context->measures[i];
    const struct generator *generator = &context->scenario.direct;
    const double weight = measure->term->weight;
    if (measure_is(measure, TERM_PENALTY))
        return true;
    if (measure_is(measure, TERM_PLUGIN))
        return plugin_cost_add(context, slot, i, share, err);
    const struct squares squares = measure_is(measure, TERM_TRACKING)
                                       ? integrate_residual(context, slot, i)
                                       : compare_readings(measure, &slot->views[i]);
    share->terms[i] += weight * squares.residual;
    if (!isfinite(share->terms[i]))
        return generator_fail(generator, slot->to, "the objective overflows", err);
    gauge_readings(context, measure, fabs(weight), squares, share->gauges);
    return true;
}

bool objective_add(struct context *context, struct slot *slot, struct share *share,
                   struct error *err)
{
    share->gauges[0].peak = fmax(share->gauges[0].peak, slot->peak);
    for (size_t i = 0; i < context->measure_count; i++) {
        const struct measure *measure = &context->measures[i];
        for (size_t part = 0; context->stores && part < BLEND_PARTS; part++)
            read_curve(context, measure, &slot->parts[part].curve, &slot->views[i]);
        if (!measure->term)
            add_output(context, measure, &slot->views[i], share);
        else if (!add_term(context, slot, i, share, err))
            return false;
    }
    return true;
}

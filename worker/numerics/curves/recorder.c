#include "worker/numerics/curves/recorder.h"

#include <assert.h>
#include <math.h>
#include <string.h>

void recorder_alloc(struct recorder *recorder, size_t size, size_t components, struct arena *arena)
{
    const size_t sums = LEGENDRE_TERMS + components;
    *recorder = (struct recorder){
        .size = size,
        .sums = block_alloc(size, sums, arena),
        .weights = arena_doubles(arena, sums, RECORDER_BASIS),
        .moments = arena_doubles(arena, LEGENDRE_TERMS, components),
    };
}

static bool is_open(const struct recorder *recorder, const struct tap *tap)
{
    return tap->use != TAP_READINGS || tap->next < recorder->to;
}

bool recorder_begin(struct recorder *recorder, const struct record_request *request, bool backwards,
                    double from, double to)
{
    recorder->request = *request;
    recorder->backwards = backwards;
    recorder->from = from;
    recorder->to = to;
    recorder->is_blank = true;
    recorder->sums.count = request->terms;
    for (size_t i = 0; i < request->test_count; i++)
        recorder->sums.count += request->tests[i]->width;
    bool wanted = recorder->sums.count > 0;
    for (struct tap *tap = request->taps; tap < request->taps + request->tap_count; tap++) {
        curve_reset(&tap->trace, tap->probe->rows);
        wanted |= is_open(recorder, tap);
    }
    return wanted;
}

static double edge_clock(const struct recorder *recorder, size_t edge)
{
    const double from = recorder->step_from, to = recorder->step_to;
    const double fraction = recorder->table->edge[edge];
    return fraction < 1 ? fmin(from + fraction * (to - from), to) : to;
}

/* weights[m][j] += ∫ testₘ cⱼ, a piece of the table at a time. */
static void weigh_test(const struct recorder *recorder, const struct curve *test, double *weights)
{
    const struct curve *table = recorder->table;
    const double sign = recorder->backwards ? -1 : 1;
    for (size_t piece = 0; piece < table->pieces; piece++) {
        const double from = edge_clock(recorder, piece), to = edge_clock(recorder, piece + 1);
        if (!(from < to))
            continue;
        const struct block own = piece_block(table, piece);
        const struct block moments = {recorder->moments, own.count, test->width};
        block_zero(test->width, moments);
        curve_project(test, sign * from, sign * to, to - from, moments);
        for (size_t m = 0; m < test->width; m++) {
            double products[LEGENDRE_TERMS];
            for (size_t k = 0; k < own.count; k++)
                products[k] = block_vector(moments, k)[m] / (double)(2 * k + 1);
            block_combine(table->width, own, products, LEGENDRE_TERMS, true,
                          (struct block){weights + m * table->width, 1, table->width});
        }
    }
}

void recorder_open(struct recorder *recorder, double from, double to, const struct curve *table)
{
    assert(table->width <= RECORDER_BASIS);
    const struct record_request *request = &recorder->request;
    recorder->step_from = from;
    recorder->step_to = to;
    recorder->table = table;
    memset(recorder->weights, 0, recorder->sums.count * table->width * sizeof *recorder->weights);
    if (request->terms > 0)
        curve_project(table, (recorder->from - from) / (to - from),
                      (recorder->to - from) / (to - from), 1,
                      (struct block){recorder->weights, request->terms, table->width});
    double *weights = recorder->weights + request->terms * table->width;
    for (size_t i = 0; i < request->test_count; i++) {
        weigh_test(recorder, request->tests[i], weights);
        weights += request->tests[i]->width * table->width;
    }
}

void recorder_feed(struct recorder *recorder, struct block basis, size_t first)
{
    const struct record_request *request = &recorder->request;
    if (basis.count == 0)
        return;
    if (recorder->sums.count > 0)
        block_combine(recorder->size, basis, recorder->weights + first, recorder->table->width,
                      !recorder->is_blank, recorder->sums);
    recorder->is_blank = false;
    for (struct tap *tap = request->taps; tap < request->taps + request->tap_count; tap++)
        for (size_t j = 0; j < basis.count && is_open(recorder, tap); j++)
            probe_apply(tap->probe, block_vector(basis, j),
                        tap->seen + (first + j) * tap->probe->rows);
}

static bool trace_step(const struct recorder *recorder, struct tap *tap, size_t count,
                       struct error *err)
{
    const struct curve *table = recorder->table;
    const size_t rows = tap->probe->rows;
    for (size_t piece = 0; piece < table->pieces; piece++) {
        const double from = edge_clock(recorder, piece), to = edge_clock(recorder, piece + 1);
        if (!(from < to))
            continue; /* a transient too brief for the clock to tell apart */
        const size_t terms = curve_terms(table, piece);
        double *coefficients = curve_append(&tap->trace, from, to, terms, err);
        if (!coefficients)
            return false;
        block_combine(rows, (struct block){tap->seen, count, rows}, curve_piece(table, piece),
                      table->width, false, (struct block){coefficients, terms, rows});
    }
    return true;
}

bool recorder_close(struct recorder *recorder, size_t count, struct error *err)
{
    const struct record_request *request = &recorder->request;
    for (struct tap *tap = request->taps; tap < request->taps + request->tap_count; tap++)
        if (is_open(recorder, tap) && !trace_step(recorder, tap, count, err))
            return false;
    return true;
}

bool recorder_skip(struct recorder *recorder, double from, double to, struct error *err)
{
    const struct record_request *request = &recorder->request;
    if (recorder->is_blank)
        block_zero(recorder->size, recorder->sums);
    recorder->is_blank = false;
    for (struct tap *tap = request->taps; tap < request->taps + request->tap_count; tap++) {
        if (!is_open(recorder, tap))
            continue;
        double *zero = curve_append(&tap->trace, from, to, 1, err);
        if (!zero)
            return false;
        memset(zero, 0, tap->probe->rows * sizeof *zero);
    }
    return true;
}

double recorder_resolution(const struct recorder *recorder, double from)
{
    const struct record_request *request = &recorder->request;
    const double sign = recorder->backwards ? -1 : 1;
    double next = recorder->to;
    for (size_t i = 0; i < request->test_count; i++)
        next = sign * curve_next_edge(request->tests[i], sign * from, sign * next);
    for (const struct tap *tap = request->taps; tap < request->taps + request->tap_count; tap++)
        next = fmin(next, tap->use == TAP_SQUARES ? from : tap->next);
    return request->terms > 0 ? 0 : fmax(next - from, 0);
}

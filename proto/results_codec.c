#include "proto/results_codec.h"

#include "common/path.h"
#include "proto/array.h"
#include "proto/frame.h"

static Pb__Iteration **history_encode(const struct results *results, struct arena *arena)
{
    Pb__Iteration **rows = messages_new(&pb__iteration__descriptor, results->history_count, arena);
    for (size_t i = 0; rows && i < results->history_count; i++) {
        const struct iteration *iteration = &results->history[i];
        rows[i]->evaluations = iteration->evaluations;
        rows[i]->objective = iteration->objective;
        rows[i]->gradient_norm = iteration->gradient_norm;
        rows[i]->projected_norm = iteration->projected_norm;
        rows[i]->step = iteration->step;
        rows[i]->seconds = iteration->seconds;
    }
    return rows;
}

static Pb__Comparison **comparisons_encode(const struct results *results, struct arena *arena)
{
    Pb__Comparison **rows =
        messages_new(&pb__comparison__descriptor, results->comparison_count, arena);
    for (size_t i = 0; rows && i < results->comparison_count; i++) {
        const struct comparison *comparison = &results->comparisons[i];
        rows[i]->control = comparison->control;
        rows[i]->along_gradient = comparison->along_gradient;
        rows[i]->adjoint = comparison->adjoint;
        rows[i]->difference = comparison->difference;
        rows[i]->error = comparison->error;
        rows[i]->allowed = comparison->allowed;
    }
    return rows;
}

static Pb__Traces *traces_encode(const struct traces *traces, struct arena *arena)
{
    Pb__Traces *message = message_new(&pb__traces__descriptor, arena);
    Pb__Trace **items = messages_new(&pb__trace__descriptor, traces->count, arena);
    if (!message || !items)
        return NULL;
    for (size_t i = 0; i < traces->count; i++) {
        items[i]->term = traces->items[i].term;
        items[i]->row = traces->items[i].row;
    }
    message->n_items = traces->count;
    message->items = items;
    message->n_times = traces->times ? traces->time_count : 0;
    message->times = traces->times;
    const size_t size = traces->count * message->n_times;
    message->before = array_encode(traces->before, size, arena);
    message->after = array_encode(traces->after, size, arena);
    message->twin = array_encode(traces->twin, size, arena);
    return message;
}

Pb__Results *results_encode(const struct problem *problem, const struct results *results,
                            struct arena *arena)
{
    Pb__Results *message = message_new(&pb__results__descriptor, arena);
    if (!message)
        return NULL;
    message->stop_reason = (Pb__Results__StopReason)results->stop_reason;
    message->note = results->note;
    message->evaluations = results->evaluations;
    if (results->history_count == 0)
        return message;

    message->n_history = results->history_count;
    message->history = history_encode(results, arena);
    message->n_comparisons = results->comparison_count;
    message->comparisons = comparisons_encode(results, arena);

    const size_t size = controls_size(problem);
    const size_t rows = problem_rows(problem, &problem->output.c);
    message->terms = array_encode(results->terms, problem->term_count, arena);
    message->controls = array_encode(results->controls, size, arena);
    message->gradient = array_encode(results->gradient, size, arena);
    message->start = array_encode(results->start, size, arena);
    message->n_output_times = results->output_count;
    message->output_times = results->output_times;
    if (results->output_count > 0)
        message->output = array_encode(results->output, results->output_count * rows, arena);
    message->traces = traces_encode(&results->traces, arena);
    return message;
}

static bool decode_needed(const Pb__Array *array, size_t count, double **values,
                          struct arena *arena, struct error *err)
{
    *values = array_decode(array, count, arena, err);
    return *values != NULL;
}

static bool decode_optional(const Pb__Array *array, size_t count, double **values,
                            struct arena *arena, struct error *err)
{
    return !array || decode_needed(array, count, values, arena, err);
}

static bool history_decode(const Pb__Results *message, struct results *results, struct arena *arena,
                           struct error *err)
{
    results->history_count = message->n_history;
    results->history = arena_alloc(arena, message->n_history, sizeof *results->history);
    if (!results->history)
        return fail_memory(err);
    for (size_t i = 0; i < message->n_history; i++) {
        const Pb__Iteration *row = message->history[i];
        results->history[i] = (struct iteration){
            .evaluations = row->evaluations,
            .objective = row->objective,
            .gradient_norm = row->gradient_norm,
            .projected_norm = row->projected_norm,
            .step = row->step,
            .seconds = row->seconds,
        };
    }
    return true;
}

static bool comparisons_decode(const Pb__Results *message, const struct problem *problem,
                               struct results *results, struct arena *arena, struct error *err)
{
    results->comparison_count = message->n_comparisons;
    results->comparisons = arena_alloc(arena, message->n_comparisons, sizeof *results->comparisons);
    if (!results->comparisons)
        return fail_memory(err);
    for (size_t i = 0; i < message->n_comparisons; i++) {
        const Pb__Comparison *row = message->comparisons[i];
        if (row->control >= problem->control_count)
            return fail(err, ERROR_INPUT, "a result names a control that the job does not have");
        results->comparisons[i] = (struct comparison){
            .control = row->control,
            .along_gradient = row->along_gradient,
            .adjoint = row->adjoint,
            .difference = row->difference,
            .error = row->error,
            .allowed = row->allowed,
        };
    }
    return true;
}

static bool traces_decode(const Pb__Traces *message, const struct problem *problem,
                          struct traces *traces, struct arena *arena, struct error *err)
{
    if (!message)
        return true;
    *traces = (struct traces){
        .count = message->n_items,
        .time_count = message->n_times,
        .items = arena_alloc(arena, message->n_items, sizeof *traces->items),
        .times = message->times,
    };
    if (!traces->items)
        return fail_memory(err);
    for (size_t i = 0; i < traces->count; i++) {
        const struct trace trace = {message->items[i]->term, message->items[i]->row};
        if (trace.term >= problem->term_count ||
            trace.row >= problem_rows(problem, &problem->terms[trace.term].c))
            return fail(err, ERROR_INPUT, "a result names a row that the objective does not have");
        traces->items[i] = trace;
    }
    const size_t size = traces->count * traces->time_count;
    return decode_optional(message->before, size, &traces->before, arena, err) &&
           decode_optional(message->after, size, &traces->after, arena, err) &&
           decode_optional(message->twin, size, &traces->twin, arena, err);
}

bool results_decode(const Pb__Results *message, const struct problem *problem,
                    struct results *results, struct arena *arena, struct error *err)
{
    if (!message)
        return fail(err, ERROR_INPUT, "an outcome has no results");
    *results = (struct results){
        .stop_reason = (enum stop_reason)message->stop_reason,
        .note = message->note[0] ? message->note : NULL,
        .evaluations = message->evaluations,
    };
    if (message->n_history == 0)
        return true;

    results->output_count = message->n_output_times;
    results->output_times = message->output_times;
    const size_t size = controls_size(problem);
    const size_t outputs = results->output_count * problem_rows(problem, &problem->output.c);
    return history_decode(message, results, arena, err) &&
           comparisons_decode(message, problem, results, arena, err) &&
           decode_needed(message->terms, problem->term_count, &results->terms, arena, err) &&
           decode_needed(message->controls, size, &results->controls, arena, err) &&
           decode_optional(message->gradient, size, &results->gradient, arena, err) &&
           decode_optional(message->start, size, &results->start, arena, err) &&
           (outputs == 0 ||
            decode_needed(message->output, outputs, &results->output, arena, err)) &&
           traces_decode(message->traces, problem, &results->traces, arena, err);
}

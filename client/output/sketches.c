/* report.json. Its times count from `origin`, and its numbers have only a picture's digits. */
#include "client/output/documents.h"

#include "common/names.h"

#include <math.h>

enum {
    MOST_DATA_POINTS = 1000, /* of one trace */
    MOST_SPANS = 8000,       /* about 1.3 MB of the report */
};

static json_t *column_of(const double *values, size_t count, size_t stride)
{
    if (!values)
        return json_null();
    json_t *list = json_array();
    for (size_t k = 0; k < count; k++)
        list = document_append(list, document_number(values[k * stride]));
    return list;
}

static json_t *series_data(const struct term *term, size_t row)
{
    const struct series *series = &term->series;
    size_t known = 0;
    for (size_t k = 0; k < series->rows; k++)
        known += isnan(series->values[k * series->width + row]) ? 0 : 1;
    const size_t stride = known / MOST_DATA_POINTS + 1;
    json_t *times = json_array(), *values = json_array();
    for (size_t k = 0, seen = 0; k < series->rows; k++) {
        const double value = series->values[k * series->width + row];
        if (isnan(value) || (seen++ % stride != 0 && seen != known))
            continue;
        times = document_append(times, json_real(series->times[k]));
        values = document_append(values, json_real(value));
    }
    const char *form = term->kind == TERM_OBSERVATIONS
                           ? "points"
                           : names_word(&interpolation_names, series->interpolation);
    return json_pack("{s:s, s:o, s:o}", "form", form, "times", times, "values", values);
}

/* What a trace is meant to follow, or null if that is not known. */
static json_t *describe_data(const struct problem *problem, const struct traces *traces, size_t i)
{
    const struct term *term = &problem->terms[traces->items[i].term];
    const size_t row = traces->items[i].row, count = traces->time_count;
    const double end = problem->duration;
    if (term->target == TARGET_SERIES)
        return series_data(term, row);
    if (term->target == TARGET_VECTOR && term->weight < 0)
        return json_null(); /* the job flees from it */
    if (term->target == TARGET_VECTOR && term->kind == TERM_TERMINAL)
        return json_pack("{s:s, s:[f], s:[f]}", "form", "points", "times", end, "values",
                         term->vector[row]);
    if (term->target == TARGET_VECTOR)
        return json_pack("{s:s, s:[f,f], s:[f,f]}", "form", "linear", "times", 0.0, end, "values",
                         term->vector[row], term->vector[row]);
    if (!traces->twin || isnan(traces->twin[i]))
        return json_null();
    return json_pack("{s:s, s:o, s:o}", "form", "linear", "times",
                     column_of(traces->times, count, 1), "values",
                     column_of(traces->twin + i, count, traces->count));
}

static json_t *describe_trace(const struct problem *problem, const struct traces *traces, size_t i)
{
    const struct trace *trace = &traces->items[i];
    const struct term *term = &problem->terms[trace->term];
    size_t rows = problem_rows(problem, &term->c);
    const char *part = "";
    if (problem->equation.is_complex) {
        rows /= 2;
        part = trace->row < rows ? " (Re)" : " (Im)";
    }
    const size_t count = traces->time_count;
    return json_pack(
        "{s:o, s:o, s:o, s:o}", "label",
        json_sprintf("Term %zu, %s %zu of %zu%s", trace->term + 1,
                     term->c.rows > 0 ? "output" : "entry", trace->row % rows + 1, rows, part),
        "before", column_of(traces->before ? traces->before + i : NULL, count, traces->count),
        "after", column_of(traces->after ? traces->after + i : NULL, count, traces->count), "data",
        describe_data(problem, traces, i));
}

static json_t *describe_timeline(const struct timeline *timeline)
{
    json_t *workers = json_array(), *spans = json_array();
    for (size_t w = 0; w < timeline->worker_count; w++)
        workers = document_append(workers, document_text(timeline->worker_names[w]));
    for (size_t k = 0; k < timeline->span_count && k < MOST_SPANS; k++) {
        const struct span *span = &timeline->spans[k];
        spans = document_append(spans, json_pack("[I, I, i, i, o, o]", (json_int_t)span->worker,
                                                 (json_int_t)span->partition, span->source,
                                                 (int)span->phase, document_number(span->start),
                                                 document_number(span->end)));
    }
    return json_pack("{s:o, s:o, s:b}", "workers", workers, "spans", spans, "is_cut",
                     timeline->span_count > MOST_SPANS);
}

json_t *document_sketches(const struct problem *problem, const struct outcome *outcome)
{
    const struct traces *traces = &outcome->results.traces;
    json_t *list = json_array();
    for (size_t i = 0; i < traces->count; i++)
        list = document_append(list, describe_trace(problem, traces, i));
    return json_pack("{s:i, s:o, s:o, s:o, s:o}", "format", DOCUMENT_FORMAT, "origin",
                     json_sprintf("%.17g", problem->origin), "times",
                     column_of(traces->times, traces->time_count, 1), "traces", list, "timeline",
                     describe_timeline(&outcome->timeline));
}

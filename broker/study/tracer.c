#include "broker/study/tracer.h"

#include "common/path.h"
#include "common/sizes.h"

#include <math.h>
#include <string.h>

enum {
    MOST_TRACES = 12,
    MOST_TRACES_OF_A_TERM = 6,
    TRACE_TIMES = 401,
    ENOUGH_TIMES = 100,
    /* The most numbers in an output that the job did not ask for by itself: 32 MB. */
    MOST_EXTRA_NUMBERS = 4 << 20,
};

/* Its multiples spread evenly, and do not fall in step with the rows of a grid. */
static const double golden_fraction = 0.6180339887498949;

static double *even_times(double duration, size_t count, struct arena *arena)
{
    double *times = arena_doubles(arena, count, 1);
    for (size_t k = 0; times && k < count; k++)
        times[k] = duration * ((double)k / (double)(count - 1));
    return times;
}

/* Of `count` rows from `first`, the one with the largest data, which is the most telling. */
static size_t choose_row(const struct term *term, size_t first, size_t count, size_t turn)
{
    const struct series *series = &term->series;
    size_t chosen = first + (size_t)(fmod((double)turn * golden_fraction, 1) * (double)count);
    double largest = 0;
    for (size_t k = 0; term->target == TARGET_SERIES && k < series->rows; k++) {
        for (size_t row = first; row < first + count; row++) {
            if (fabs(series->values[k * series->width + row]) > largest) {
                largest = fabs(series->values[k * series->width + row]);
                chosen = row;
            }
        }
    }
    return chosen;
}

/* All of a term's rows if they are few, or else one from each equal part of them. */
static void choose_traces(struct traces *traces, const struct problem *problem)
{
    for (size_t k = 0; k < problem->term_count; k++) {
        const struct term *term = &problem->terms[k];
        if (term->kind == TERM_PENALTY || term->kind == TERM_PLUGIN)
            continue;
        const size_t rows = problem_rows(problem, &term->c);
        const size_t count = size_min(rows, MOST_TRACES_OF_A_TERM);
        for (size_t i = 0; i < count && traces->count < MOST_TRACES; i++) {
            const size_t first = i * rows / count, part = (i + 1) * rows / count - first;
            traces->items[traces->count++] =
                (struct trace){k, choose_row(term, first, part, i + 1)};
        }
    }
}

/* Appends a row of C, or of the identity if C is absent, to a matrix that has room for it. */
static void append_row(struct matrix *to, const struct matrix *c, size_t row)
{
    const size_t at = to->start[to->rows];
    size_t count = 1;
    if (c->rows > 0) {
        count = c->start[row + 1] - c->start[row];
        memcpy(to->column + at, c->column + c->start[row], count * sizeof *to->column);
        memcpy(to->value + at, c->value + c->start[row], count * sizeof *to->value);
    } else {
        to->column[at] = (uint32_t)row;
        to->value[at] = 1;
    }
    to->start[++to->rows] = at + count;
}

/* The rows of `top`, and then the traces' rows; a spare empty row may follow. */
static struct matrix stack_traces(const struct tracer *tracer, const struct matrix *top,
                                  struct arena *arena)
{
    const struct problem *problem = tracer->problem;
    const struct traces *traces = &tracer->traces;
    size_t entries = matrix_entries(top);
    for (size_t i = 0; i < traces->count; i++) {
        const struct matrix *c = &problem->terms[traces->items[i].term].c;
        const size_t row = traces->items[i].row;
        entries += c->rows > 0 ? c->start[row + 1] - c->start[row] : 1;
    }
    struct matrix stack;
    struct error ignored; /* the arena remembers */
    if (!matrix_alloc(&stack, top->rows + traces->count + 1, problem->equation.size, entries, arena,
                      &ignored))
        return (struct matrix){0};
    stack.rows = 0;
    for (size_t row = 0; row < top->rows; row++)
        append_row(&stack, top, row);
    for (size_t i = 0; i < traces->count; i++)
        append_row(&stack, &problem->terms[traces->items[i].term].c, traces->items[i].row);
    return stack;
}

static void combine_rows(struct tracer *tracer, struct arena *arena)
{
    const struct matrix absent = {0};
    const struct output *wanted = &tracer->problem->output;
    if (wanted->count > 0 && wanted->c.rows == 0) {
        tracer->readout = stack_traces(tracer, &absent, arena);
        return;
    }
    const struct matrix *top = wanted->count > 0 ? &wanted->c : &absent;
    const size_t count = tracer->traces.count;
    tracer->combined.c = stack_traces(tracer, top, arena);
    struct matrix *c = &tracer->combined.c;
    if (tracer->problem->equation.is_complex && c->rows % 2 == 1) {
        c->start[c->rows + 1] = c->start[c->rows]; /* a complex system's rows come in pairs */
        c->rows++;
    }
    struct error ignored;
    if (!matrix_alloc(&tracer->readout, count, c->rows, count, arena, &ignored))
        return;
    tracer->readout.rows = 0;
    for (size_t i = 0; i < count; i++)
        append_row(&tracer->readout, &absent, top->rows + i);
}

/* Adds times enough for smooth curves, if the rows are few enough for that. */
static void combine_times(struct tracer *tracer, struct arena *arena)
{
    const struct output *wanted = &tracer->problem->output;
    const size_t rows = problem_rows(tracer->problem, &tracer->combined.c);
    if (wanted->count >= ENOUGH_TIMES || rows > MOST_EXTRA_NUMBERS / TRACE_TIMES)
        return;
    const double *even = even_times(tracer->problem->duration, TRACE_TIMES, arena);
    double *times = arena_doubles(arena, wanted->count + TRACE_TIMES, 1);
    if (arena->failed)
        return;
    size_t count = 0;
    for (size_t i = 0, j = 0; i < wanted->count || j < TRACE_TIMES; count++) {
        const bool takes_wanted =
            j == TRACE_TIMES || (i < wanted->count && wanted->times[i] <= even[j]);
        times[count] = takes_wanted ? wanted->times[i++] : even[j];
        j += j < TRACE_TIMES && even[j] == times[count];
    }
    tracer->combined.count = count;
    tracer->combined.times = times;
}

void tracer_init(struct tracer *tracer, const struct problem *problem, struct arena *arena)
{
    *tracer = (struct tracer){.problem = problem, .combined = problem->output};
    struct traces *traces = &tracer->traces;
    traces->items = arena_alloc(arena, MOST_TRACES, sizeof *traces->items);
    if (arena->failed || (problem->task != TASK_OPTIMIZE && problem->task != TASK_SIMULATE))
        return;
    choose_traces(traces, problem);
    if (traces->count == 0)
        return;
    combine_rows(tracer, arena);
    combine_times(tracer, arena);
    traces->time_count = tracer->combined.count;
    traces->times = tracer->combined.times;
}

static double *read_traces(const struct tracer *tracer, const double *output, struct arena *arena)
{
    const struct traces *traces = &tracer->traces;
    double *values = arena_doubles(arena, traces->time_count, traces->count);
    for (size_t k = 0; values && k < traces->time_count; k++)
        matrix_apply(&tracer->readout, output + k * tracer->readout.columns,
                     values + k * traces->count);
    return values;
}

bool tracer_keep_final(struct tracer *tracer, const double *output, struct arena *arena,
                       struct error *err)
{
    const struct output *wanted = &tracer->problem->output, *combined = &tracer->combined;
    const size_t width = problem_rows(tracer->problem, &wanted->c);
    const size_t stride = problem_rows(tracer->problem, &combined->c);
    tracer->output = arena_doubles(arena, wanted->count, width);
    tracer->traces.after = read_traces(tracer, output, arena);
    if (!tracer->output || !tracer->traces.after)
        return fail_memory(err);
    for (size_t i = 0, k = 0; i < wanted->count; k++)
        if (combined->times[k] == wanted->times[i])
            memcpy(tracer->output + i++ * width, output + k * stride, width * sizeof *output);
    return true;
}

bool tracer_keep_start(struct tracer *tracer, const double *output, struct arena *arena,
                       struct error *err)
{
    tracer->traces.before = read_traces(tracer, output, arena);
    return tracer->traces.before || fail_memory(err);
}

bool tracer_keep_twin(struct tracer *tracer, size_t term, const double *output, struct arena *arena,
                      struct error *err)
{
    struct traces *traces = &tracer->traces;
    double *values = read_traces(tracer, output, arena);
    if (!values)
        return fail_memory(err);
    for (size_t at = 0; at < traces->time_count * traces->count; at++)
        if (traces->items[at % traces->count].term != term)
            values[at] = traces->twin ? traces->twin[at] : NAN;
    traces->twin = values;
    return true;
}

static bool same_numbers(const double *a, const double *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i])
            return false;
    return true;
}

/* Whether two signals are the same function of time, once a series' values are the same. */
static bool same_form(const struct forcing *a, const struct forcing *b)
{
    if (a->width != b->width || a->series.rows != b->series.rows)
        return false;
    if (a->series.rows > 0)
        return a->series.interpolation == b->series.interpolation &&
               same_numbers(a->series.times, b->series.times, a->series.rows);
    const struct curve *p = &a->curve, *q = &b->curve;
    return p->pieces == q->pieces && same_numbers(p->edge, q->edge, p->pieces + 1) &&
           memcmp(p->first, q->first, (p->pieces + 1) * sizeof *p->first) == 0 &&
           same_numbers(p->coefficients, q->coefficients, p->first[p->pieces] * p->width);
}

/* Copies the twin's values to the controls, or else finds them the same as the job's. */
static bool match(const struct problem *problem, const struct inputs *twin, struct path path,
                  double *controls)
{
    double *part = controls_part(problem, path, controls);
    const size_t size = path_size(problem, path);
    if (part)
        memcpy(part, path_values(twin, path), size * sizeof *part);
    return part || same_numbers(path_values(twin, path), path_values(&problem->inputs, path), size);
}

bool tracer_twin_controls(const struct tracer *tracer, size_t term, double *controls)
{
    const struct problem *problem = tracer->problem;
    const struct inputs *twin = &problem->terms[term].twin;
    bool is_traced = false;
    for (size_t i = 0; i < tracer->traces.count; i++)
        is_traced = is_traced || tracer->traces.items[i].term == term;
    bool matches = is_traced && problem->terms[term].target == TARGET_TWIN &&
                   match(problem, twin, (struct path){PATH_INITIAL, 0}, controls);
    for (size_t k = 0; matches && k < problem->inputs.forcing_count; k++)
        matches = same_form(&problem->inputs.forcings[k], &twin->forcings[k]) &&
                  match(problem, twin, (struct path){PATH_SHAPE, k}, controls) &&
                  match(problem, twin, (struct path){PATH_SIGNAL, k}, controls);
    for (size_t k = 0; matches && k < problem->equation.parameter_count; k++)
        matches = match(problem, twin, (struct path){PATH_PARAMETER, k}, controls);
    return matches;
}

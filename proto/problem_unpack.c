/* Makes every array as long as the numbers beside it say, so that problem_validate can read them
 * all safely. Whether they make sense is for that function to decide. */
#include "proto/problem_codec.h"

#include "common/path.h"
#include "proto/array.h"
#include "proto/evaluation_codec.h"
#include "proto/problem.pb-c.h"

enum {
    /* A frame can expand 255 times. This keeps one from taking all of the broker's memory. */
    PROBLEM_LIMIT_GIB = 4
};

struct reader {
    struct arena *arena;
    struct error *err;
    size_t bytes_left;
};

static bool present(struct reader *reader, const void *part, const char *name)
{
    return part || fail(reader->err, ERROR_INPUT, "the problem in a message has no %s", name);
}

/* `rows` times `columns` items, or NULL. */
static void *read_items(struct reader *reader, const Pb__Array *array, size_t rows, size_t columns,
                        size_t size)
{
    if (columns > 0 && rows > reader->bytes_left / size / columns) {
        error_set(reader->err, ERROR_INPUT, "the job's data take more than %d GiB",
                  PROBLEM_LIMIT_GIB);
        return NULL;
    }
    reader->bytes_left -= rows * columns * size;
    return array_decode_items(array, rows * columns, size, reader->arena, reader->err);
}

static bool read_doubles(struct reader *reader, const Pb__Array *array, size_t rows, size_t columns,
                         double **values)
{
    *values = read_items(reader, array, rows, columns, sizeof(double));
    return *values != NULL;
}

static bool read_optional(struct reader *reader, const Pb__Array *array, size_t count,
                          double **values)
{
    return !array || read_doubles(reader, array, count, 1, values);
}

/* The count + 1 offsets of `count` runs, which must start at 0 and never decrease. */
static bool read_offsets(struct reader *reader, const Pb__Array *array, size_t count,
                         size_t **offsets)
{
    *offsets = read_items(reader, array, count < SIZE_MAX ? count + 1 : count, 1, sizeof(size_t));
    if (!*offsets)
        return false;
    bool ordered = (*offsets)[0] == 0;
    for (size_t i = 0; i < count; i++)
        ordered = ordered && (*offsets)[i] <= (*offsets)[i + 1];
    return ordered || fail(reader->err, ERROR_INPUT, "a message has offsets that are out of order");
}

static bool read_matrix(struct reader *reader, const Pb__Matrix *message, struct matrix *a)
{
    if (!message || message->rows == 0)
        return true;
    *a = (struct matrix){.rows = message->rows, .columns = message->columns};
    if (!read_offsets(reader, message->start, a->rows, &a->start))
        return false;
    a->column = read_items(reader, message->column, matrix_entries(a), 1, sizeof *a->column);
    return a->column && read_doubles(reader, message->value, matrix_entries(a), 1, &a->value);
}

static bool read_curve(struct reader *reader, const Pb__Curve *message, struct curve *curve)
{
    if (!message || message->pieces == 0)
        return true;
    *curve = (struct curve){.width = message->width, .pieces = message->pieces};
    return read_offsets(reader, message->first, curve->pieces, &curve->first) &&
           read_doubles(reader, message->edge, curve->pieces + 1, 1, &curve->edge) &&
           read_doubles(reader, message->coefficients, curve->first[curve->pieces], curve->width,
                        &curve->coefficients);
}

static bool read_series(struct reader *reader, const Pb__Series *message, struct series *series)
{
    if (!message)
        return true;
    *series = (struct series){.rows = message->rows,
                              .width = message->width,
                              .interpolation = (enum interpolation)message->interpolation};
    return series->rows == 0 ||
           (read_doubles(reader, message->times, series->rows, 1, &series->times) &&
            read_doubles(reader, message->values, series->rows, series->width, &series->values));
}

static bool read_names(struct reader *reader, const Pb__Equation *message,
                       struct equation *equation)
{
    struct arena *arena = reader->arena;
    equation->parameter_names = arena_alloc(arena, equation->parameter_count, sizeof(char *));
    equation->options = arena_alloc(arena, equation->option_count, sizeof *equation->options);
    if (arena->failed)
        return fail_memory(reader->err);
    for (size_t i = 0; i < equation->parameter_count; i++)
        equation->parameter_names[i] = arena_string(arena, message->parameter_names[i]);
    for (size_t i = 0; i < equation->option_count; i++) {
        equation->options[i].name = arena_string(arena, message->options[i]->name);
        equation->options[i].value = arena_string(arena, message->options[i]->value);
    }
    if (equation->kind == MODEL_PLUGIN)
        equation->plugin = arena_string(arena, message->plugin);
    return !arena->failed || fail_memory(reader->err);
}

static bool read_equation(struct reader *reader, const Pb__Equation *message,
                          struct equation *equation)
{
    if (!present(reader, message, "equation"))
        return false;
    *equation = (struct equation){
        .kind = (enum model_kind)message->kind,
        .size = message->size,
        .is_complex = message->is_complex,
        .nx = message->nx,
        .ny = message->ny,
        .parameter_count = message->n_parameter_names,
        .option_count = message->n_options,
    };
    if (message->n_terms != (equation->kind == MODEL_LINEAR ? equation->parameter_count : 0))
        return fail(reader->err, ERROR_INPUT,
                    "a message has terms that do not match its parameters");
    if (equation->kind == MODEL_LINEAR) {
        equation->terms = arena_alloc(reader->arena, message->n_terms, sizeof *equation->terms);
        if (!equation->terms)
            return fail_memory(reader->err);
    }
    for (size_t i = 0; i < message->n_terms; i++)
        if (!read_matrix(reader, message->terms[i], &equation->terms[i]))
            return false;
    return read_names(reader, message, equation) && read_matrix(reader, message->a, &equation->a) &&
           read_matrix(reader, message->mass, &equation->mass);
}

static bool read_forcing(struct reader *reader, const Pb__Forcing *message, size_t size,
                         struct forcing *forcing)
{
    forcing->name = arena_string(reader->arena, message->name);
    forcing->width = message->width;
    if (!forcing->name)
        return fail_memory(reader->err);
    if (message->series && message->series->rows > 0 && message->series->width != forcing->width)
        return fail(reader->err, ERROR_INPUT, "a message has a signal that does not fit its shape");
    return read_doubles(reader, message->shape, forcing->width, size, &forcing->shape) &&
           read_series(reader, message->series, &forcing->series) &&
           read_curve(reader, message->curve, &forcing->curve);
}

static bool read_inputs(struct reader *reader, const Pb__Inputs *message,
                        const struct equation *equation, struct inputs *inputs)
{
    if (!present(reader, message, "inputs"))
        return false;
    inputs->forcing_count = message->n_forcings;
    inputs->forcings = arena_alloc(reader->arena, message->n_forcings, sizeof *inputs->forcings);
    if (!inputs->forcings)
        return fail_memory(reader->err);
    for (size_t i = 0; i < message->n_forcings; i++)
        if (!read_forcing(reader, message->forcings[i], equation->size, &inputs->forcings[i]))
            return false;
    return read_doubles(reader, message->initial, equation->size, 1, &inputs->initial) &&
           read_doubles(reader, message->parameters, equation->parameter_count, 1,
                        &inputs->parameters);
}

static bool read_path(struct reader *reader, const Pb__Path *message, const struct problem *problem,
                      struct path *path)
{
    if (!present(reader, message, "path for a control or a penalty"))
        return false;
    *path = (struct path){(enum path_kind)message->kind, message->index};
    const size_t count = path->kind == PATH_PARAMETER ? problem->equation.parameter_count
                                                      : problem->inputs.forcing_count;
    return path->kind == PATH_INITIAL || path->index < count ||
           fail(reader->err, ERROR_INPUT, "a message has a path that names nothing");
}

static bool read_term(struct reader *reader, const Pb__Term *message, const struct problem *problem,
                      struct term *term)
{
    term->kind = (enum term_kind)message->kind;
    term->weight = message->weight;
    term->target = (enum target_kind)message->target;
    const bool is_penalty = term->kind == TERM_PENALTY;
    if (!read_matrix(reader, message->c, &term->c) ||
        !read_series(reader, message->series, &term->series) ||
        (is_penalty && !read_path(reader, message->of, problem, &term->of)))
        return false;
    if (term->target == TARGET_TWIN &&
        !read_inputs(reader, message->twin, &problem->equation, &term->twin))
        return false;
    const size_t size = is_penalty ? path_size(problem, term->of) : problem_rows(problem, &term->c);
    return read_optional(reader, message->vector, size, &term->vector);
}

static bool read_control(struct reader *reader, const Pb__Control *message,
                         const struct problem *problem, struct control *control)
{
    control->norm = message->norm;
    if (!read_path(reader, message->path, problem, &control->path))
        return false;
    const size_t size = path_size(problem, control->path);
    return read_optional(reader, message->lower, size, &control->lower) &&
           read_optional(reader, message->upper, size, &control->upper);
}

static bool read_settings(struct reader *reader, const Pb__Problem *message,
                          struct problem *problem)
{
    const Pb__Optimize *optimize = message->optimize;
    const Pb__Output *output = message->output;
    if (!present(reader, optimize, "optimiser settings") || !present(reader, output, "output"))
        return false;
    problem->optimize = (struct optimize){.method = (enum method)optimize->method,
                                          .iterations = optimize->iterations,
                                          .gtol = optimize->gtol,
                                          .ftol = optimize->ftol};
    problem->output.count = output->times ? output->times->count : 0;
    return solver_decode(message->solver, &problem->solver, reader->arena, reader->err) &&
           read_optional(reader, output->times, problem->output.count, &problem->output.times) &&
           read_matrix(reader, output->c, &problem->output.c);
}

static bool read_problem(struct reader *reader, const Pb__Problem *message, struct problem *problem)
{
    problem->name = arena_string(reader->arena, message->name);
    problem->task = (enum task)message->task;
    problem->origin = message->origin;
    problem->duration = message->duration;
    problem->term_count = message->n_terms;
    problem->terms = arena_alloc(reader->arena, message->n_terms, sizeof *problem->terms);
    problem->control_count = message->n_controls;
    problem->controls = arena_alloc(reader->arena, message->n_controls, sizeof *problem->controls);
    if (reader->arena->failed)
        return fail_memory(reader->err);
    if (!read_equation(reader, message->equation, &problem->equation) ||
        !read_inputs(reader, message->inputs, &problem->equation, &problem->inputs))
        return false;
    for (size_t i = 0; i < message->n_terms; i++)
        if (!read_term(reader, message->terms[i], problem, &problem->terms[i]))
            return false;
    for (size_t i = 0; i < message->n_controls; i++)
        if (!read_control(reader, message->controls[i], problem, &problem->controls[i]))
            return false;
    return read_settings(reader, message, problem);
}

bool problem_unpack(struct bytes frame, struct problem *problem, struct error *err)
{
    *problem = (struct problem){0};
    struct arena scratch = {0};
    struct reader reader = {&problem->arena, err, (size_t)PROBLEM_LIMIT_GIB << 30};
    const Pb__Problem *message =
        frame_unpack(frame, CHANNEL_PROBLEM, &pb__problem__descriptor, &scratch, err);
    const bool ok =
        message && read_problem(&reader, message, problem) && problem_validate(problem, err);
    arena_release(&scratch);
    if (!ok)
        arena_release(&problem->arena);
    return ok;
}

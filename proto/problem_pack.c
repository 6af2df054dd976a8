#include "proto/problem_codec.h"

#include "common/path.h"
#include "proto/array.h"
#include "proto/evaluation_codec.h"
#include "proto/problem.pb-c.h"

_Static_assert(sizeof(size_t) == sizeof(uint64_t), "indices travel as they lie in memory");

static Pb__Matrix *encode_matrix(const struct matrix *a, struct arena *arena)
{
    Pb__Matrix *message = message_new(&pb__matrix__descriptor, arena);
    if (!message || a->rows == 0)
        return message;
    message->rows = a->rows;
    message->columns = a->columns;
    message->start = array_encode_items(a->start, a->rows + 1, sizeof *a->start, arena);
    message->column = array_encode_items(a->column, matrix_entries(a), sizeof *a->column, arena);
    message->value = array_encode(a->value, matrix_entries(a), arena);
    return message;
}

static Pb__Curve *encode_curve(const struct curve *curve, struct arena *arena)
{
    Pb__Curve *message = message_new(&pb__curve__descriptor, arena);
    if (!message || curve->pieces == 0)
        return message;
    message->width = curve->width;
    message->pieces = curve->pieces;
    message->edge = array_encode(curve->edge, curve->pieces + 1, arena);
    message->first = array_encode_items(curve->first, curve->pieces + 1, sizeof(size_t), arena);
    message->coefficients =
        array_encode(curve->coefficients, curve->first[curve->pieces] * curve->width, arena);
    return message;
}

static Pb__Series *encode_series(const struct series *series, struct arena *arena)
{
    Pb__Series *message = message_new(&pb__series__descriptor, arena);
    if (!message)
        return NULL;
    message->rows = series->rows;
    message->width = series->width;
    message->times = array_encode(series->times, series->rows, arena);
    message->values = array_encode(series->values, series->rows * series->width, arena);
    message->interpolation = (Pb__Series__Interpolation)series->interpolation;
    return message;
}

static Pb__Equation *encode_equation(const struct equation *equation, struct arena *arena)
{
    const size_t term_count = equation->kind == MODEL_LINEAR ? equation->parameter_count : 0;
    Pb__Equation *message = message_new(&pb__equation__descriptor, arena);
    Pb__Matrix **terms = arena_alloc(arena, term_count, sizeof(Pb__Matrix *));
    Pb__PluginOption **options =
        messages_new(&pb__plugin_option__descriptor, equation->option_count, arena);
    if (!message || !terms || !options)
        return NULL;
    message->kind = (Pb__Equation__Kind)equation->kind;
    message->size = equation->size;
    message->is_complex = equation->is_complex;
    message->nx = equation->nx;
    message->ny = equation->ny;
    message->n_parameter_names = equation->parameter_count;
    message->parameter_names = equation->parameter_names;
    message->a = encode_matrix(&equation->a, arena);
    message->mass = encode_matrix(&equation->mass, arena);
    message->n_terms = term_count;
    message->terms = terms;
    for (size_t i = 0; i < term_count; i++)
        terms[i] = encode_matrix(&equation->terms[i], arena);
    message->plugin = equation->plugin;
    message->n_options = equation->option_count;
    message->options = options;
    for (size_t i = 0; i < equation->option_count; i++) {
        options[i]->name = equation->options[i].name;
        options[i]->value = equation->options[i].value;
    }
    return message;
}

static Pb__Inputs *encode_inputs(const struct equation *equation, const struct inputs *inputs,
                                 struct arena *arena)
{
    Pb__Inputs *message = message_new(&pb__inputs__descriptor, arena);
    Pb__Forcing **forcings = messages_new(&pb__forcing__descriptor, inputs->forcing_count, arena);
    if (!message || !forcings)
        return NULL;
    message->initial = array_encode(inputs->initial, equation->size, arena);
    message->parameters = array_encode(inputs->parameters, equation->parameter_count, arena);
    message->n_forcings = inputs->forcing_count;
    message->forcings = forcings;
    for (size_t i = 0; i < inputs->forcing_count; i++) {
        const struct forcing *forcing = &inputs->forcings[i];
        forcings[i]->name = forcing->name;
        forcings[i]->width = forcing->width;
        forcings[i]->shape = array_encode(forcing->shape, forcing->width * equation->size, arena);
        forcings[i]->series = encode_series(&forcing->series, arena);
        forcings[i]->curve = encode_curve(&forcing->curve, arena);
    }
    return message;
}

static Pb__Path *encode_path(struct path path, struct arena *arena)
{
    Pb__Path *message = message_new(&pb__path__descriptor, arena);
    if (!message)
        return NULL;
    message->kind = (Pb__Path__Kind)path.kind;
    message->index = path.index;
    return message;
}

static void encode_term(const struct problem *problem, const struct term *term, Pb__Term *message,
                        struct arena *arena)
{
    const size_t size =
        term->kind == TERM_PENALTY ? path_size(problem, term->of) : problem_rows(problem, &term->c);
    message->kind = (Pb__Term__Kind)term->kind;
    message->weight = term->weight;
    message->c = encode_matrix(&term->c, arena);
    message->target = (Pb__Term__Target)term->target;
    message->vector = array_encode(term->vector, size, arena);
    message->series = encode_series(&term->series, arena);
    if (term->target == TARGET_TWIN)
        message->twin = encode_inputs(&problem->equation, &term->twin, arena);
    if (term->kind == TERM_PENALTY)
        message->of = encode_path(term->of, arena);
}

static void encode_control(const struct problem *problem, const struct control *control,
                           Pb__Control *message, struct arena *arena)
{
    const size_t size = path_size(problem, control->path);
    message->path = encode_path(control->path, arena);
    message->lower = array_encode(control->lower, size, arena);
    message->upper = array_encode(control->upper, size, arena);
    message->norm = control->norm;
}

bool problem_pack(const struct problem *problem, struct bytes *frame, struct error *err)
{
    struct arena arena = {0};
    Pb__Optimize optimize = PB__OPTIMIZE__INIT;
    optimize.method = (Pb__Optimize__Method)problem->optimize.method;
    optimize.iterations = problem->optimize.iterations;
    optimize.gtol = problem->optimize.gtol;
    optimize.ftol = problem->optimize.ftol;

    Pb__Output output = PB__OUTPUT__INIT;
    output.times = array_encode(problem->output.times, problem->output.count, &arena);
    output.c = encode_matrix(&problem->output.c, &arena);

    Pb__Problem message = PB__PROBLEM__INIT;
    message.name = problem->name;
    message.task = (Pb__Problem__Task)problem->task;
    message.equation = encode_equation(&problem->equation, &arena);
    message.origin = problem->origin;
    message.duration = problem->duration;
    message.inputs = encode_inputs(&problem->equation, &problem->inputs, &arena);
    message.solver = solver_encode(&problem->solver, &arena);
    message.optimize = &optimize;
    message.output = &output;
    message.n_terms = problem->term_count;
    message.terms = messages_new(&pb__term__descriptor, problem->term_count, &arena);
    for (size_t i = 0; message.terms && i < problem->term_count; i++)
        encode_term(problem, &problem->terms[i], message.terms[i], &arena);
    message.n_controls = problem->control_count;
    message.controls = messages_new(&pb__control__descriptor, problem->control_count, &arena);
    for (size_t i = 0; message.controls && i < problem->control_count; i++)
        encode_control(problem, &problem->controls[i], message.controls[i], &arena);

    const bool ok =
        arena.failed ? fail_memory(err) : frame_pack(CHANNEL_PROBLEM, &message.base, frame, err);
    arena_release(&arena);
    return ok;
}

#include "client/input/describe.h"

#include "common/names.h"
#include "common/path.h"
#include "common/utf8.h"

#include <math.h>

/* The user's count, where a complex number is one. */
static size_t counted(const struct problem *problem, size_t numbers)
{
    return problem->equation.is_complex ? numbers / 2 : numbers;
}

static size_t control_numbers(const struct problem *problem, struct path path)
{
    const size_t size = path_size(problem, path);
    return path.kind == PATH_INITIAL || path.kind == PATH_SHAPE ? counted(problem, size) : size;
}

static size_t count_gaps(const struct problem *problem, const struct series *series)
{
    size_t gaps = 0;
    for (size_t i = 0; i < series->rows * series->width; i++)
        gaps += isnan(series->values[i]) != 0;
    return counted(problem, gaps);
}

/* The least and the greatest of some numbers, which show at a glance a misread column or unit. */
struct extremes {
    double least, most;
};

static struct extremes extremes_of(const double *values, size_t count)
{
    struct extremes extremes = {NAN, NAN};
    for (size_t i = 0; i < count; i++)
        extremes =
            (struct extremes){fmin(extremes.least, values[i]), fmax(extremes.most, values[i])};
    return extremes;
}

static const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

/* A name by value, made safe for a terminal. */
struct shown {
    char text[PATH_NAME_SIZE];
};

static struct shown show(const char *name)
{
    struct shown shown;
    (void)snprintf(shown.text, sizeof shown.text, "%s", name);
    utf8_make_printable(shown.text);
    return shown;
}

static void print_extremes(const double *values, size_t count, FILE *stream)
{
    const struct extremes extremes = extremes_of(values, count);
    if (extremes.least == extremes.most)
        fprintf(stream, "all %g", extremes.least);
    else
        fprintf(stream, "%g to %g", extremes.least, extremes.most);
}

static void print_series(const struct problem *problem, const struct series *series, FILE *stream)
{
    fprintf(stream, "%zu row%s from t = %.15g to %.15g, values ", series->rows,
            plural(series->rows), problem->origin + series->times[0],
            problem->origin + series->times[series->rows - 1]);
    print_extremes(series->values, series->rows * series->width, stream);
}

static void print_model(const struct problem *problem, FILE *stream)
{
    const struct equation *equation = &problem->equation;
    const size_t n = counted(problem, equation->size);
    fprintf(stream, "model      %s", names_word(&model_names, equation->kind));
    if (equation->kind == MODEL_PLUGIN)
        fprintf(stream, " %s", equation->plugin);
    fprintf(stream, ", %zu %s unknown%s", n, equation->is_complex ? "complex" : "real", plural(n));
    if (equation->nx > 0)
        fprintf(stream, " on a grid of nx = %zu by ny = %zu", equation->nx, equation->ny);
    const size_t entries = matrix_entries(&equation->a);
    if (equation->kind == MODEL_LINEAR && !equation->is_complex)
        fprintf(stream, ", %zu %s in A", entries, entries == 1 ? "entry" : "entries");
    fprintf(stream, "%s\n", equation->mass.rows > 0 ? ", with a mass matrix" : "");
    for (size_t k = 0; k < equation->parameter_count; k++)
        fprintf(stream, "parameter  %s = %.15g\n", show(equation->parameter_names[k]).text,
                problem->inputs.parameters[k]);
}

static void print_forcing(const struct problem *problem, const struct forcing *forcing,
                          FILE *stream)
{
    fprintf(stream, "forcing    %s: %zu column%s; signal: ", show(forcing->name).text,
            forcing->width, plural(forcing->width));
    if (forcing->series.rows > 0) {
        print_series(problem, &forcing->series, stream);
        fprintf(stream, ", %s\n", names_word(&interpolation_names, forcing->series.interpolation));
    } else {
        fprintf(stream, "an expression, as %zu polynomial piece%s\n", forcing->curve.pieces,
                plural(forcing->curve.pieces));
    }
}

static void print_term(const struct problem *problem, const struct term *term, FILE *stream)
{
    const size_t rows = problem_rows(problem, &term->c);
    char path[PATH_NAME_SIZE];
    fprintf(stream, "objective  %s, weight %.15g", names_word(&term_names, term->kind),
            term->weight);
    if (term->kind == TERM_PENALTY) {
        path_name(problem, term->of, path);
        fprintf(stream, ", of %s", show(path).text);
    } else if (term->kind != TERM_PLUGIN) {
        fprintf(stream, ", %zu output%s; %s: ", counted(problem, rows),
                plural(counted(problem, rows)),
                term->kind == TERM_OBSERVATIONS ? "data" : "target");
        if (term->target == TARGET_TWIN)
            fputs("a twin", stream);
        else if (term->target == TARGET_VECTOR)
            print_extremes(term->vector, rows, stream);
        else
            print_series(problem, &term->series, stream);
    }
    if (count_gaps(problem, &term->series) > 0)
        fprintf(stream, ", %zu missing", count_gaps(problem, &term->series));
    fputc('\n', stream);
}

static void print_control(const struct problem *problem, const struct control *control,
                          FILE *stream)
{
    char path[PATH_NAME_SIZE];
    path_name(problem, control->path, path);
    const size_t count = control_numbers(problem, control->path),
                 size = path_size(problem, control->path);
    fprintf(stream, "control    %s: %zu number%s", show(path).text, count, plural(count));
    if (control->lower)
        fprintf(stream, ", at least %g", extremes_of(control->lower, size).least);
    if (control->upper)
        fprintf(stream, ", at most %g", extremes_of(control->upper, size).most);
    if (control->norm > 0)
        fprintf(stream, ", of norm %g", control->norm);
    fputc('\n', stream);
}

static void print_settings(const struct problem *problem, FILE *stream)
{
    const struct solver *solver = &problem->solver;
    fprintf(stream, "solver     rtol %g, algorithm %s, stepper %s, propagator %s", solver->rtol,
            names_word(&algorithm_names, solver->algorithm),
            names_word(&stepper_names, solver->stepper),
            names_word(&propagator_names, solver->propagator));
    if (solver->partitions > 0)
        fprintf(stream, ", %zu partition%s", solver->partitions, plural(solver->partitions));
    if (solver->checkpoints != CHECKPOINTS_AUTO)
        fprintf(stream, ", %d checkpoint%s (%s)", solver->checkpoints,
                plural((size_t)solver->checkpoints), names_word(&schedule_names, solver->schedule));
    if (solver->memory > 0)
        fprintf(stream, ", memory %g MiB", ldexp((double)solver->memory, -20));
    fputc('\n', stream);
    if (problem->task == TASK_OPTIMIZE)
        fprintf(stream, "optimize   %s, at most %zu iterations\n",
                names_word(&method_names, problem->optimize.method), problem->optimize.iterations);
    if (problem->output.count > 0)
        fprintf(stream, "output     %zu time%s\n", problem->output.count,
                plural(problem->output.count));
}

void describe_print(const struct problem *problem, FILE *stream)
{
    fprintf(stream, "job        %s\ntask       %s\n", show(problem->name).text,
            names_word(&task_names, problem->task));
    print_model(problem, stream);
    fprintf(stream, "time       %.15g to %.15g\ninitial    ", problem->origin,
            problem->origin + problem->duration);
    print_extremes(problem->inputs.initial, problem->equation.size, stream);
    fputc('\n', stream);
    for (size_t i = 0; i < problem->inputs.forcing_count; i++)
        print_forcing(problem, &problem->inputs.forcings[i], stream);
    for (size_t i = 0; i < problem->term_count; i++)
        print_term(problem, &problem->terms[i], stream);
    for (size_t i = 0; i < problem->control_count; i++)
        print_control(problem, &problem->controls[i], stream);
    print_settings(problem, stream);
}

static json_t *model_json(const struct problem *problem)
{
    const struct equation *equation = &problem->equation;
    json_t *parameters = json_object();
    for (size_t k = 0; k < equation->parameter_count; k++)
        json_object_set_new(parameters, equation->parameter_names[k],
                            json_real(problem->inputs.parameters[k]));
    json_t *grid = equation->nx > 0
                       ? json_pack("[II]", (json_int_t)equation->nx, (json_int_t)equation->ny)
                       : NULL;
    return json_pack("{ss ss* sI sb sb so* so}", "kind", names_word(&model_names, equation->kind),
                     "name", equation->plugin, "size", (json_int_t)counted(problem, equation->size),
                     "complex", equation->is_complex, "mass", equation->mass.rows > 0, "grid", grid,
                     "parameters", parameters);
}

static json_t *series_json(const struct problem *problem, const struct series *series)
{
    if (series->rows == 0)
        return NULL;
    const struct extremes extremes = extremes_of(series->values, series->rows * series->width);
    return json_pack("{sI sf sf so? so? sI ss}", "rows", (json_int_t)series->rows, "first",
                     problem->origin + series->times[0], "last",
                     problem->origin + series->times[series->rows - 1], "least",
                     json_real(extremes.least), "most", json_real(extremes.most), "missing",
                     (json_int_t)count_gaps(problem, series), "interpolation",
                     names_word(&interpolation_names, series->interpolation));
}

static json_t *forcing_json(const struct problem *problem, const struct forcing *forcing)
{
    json_t *pieces =
        forcing->curve.pieces > 0 ? json_integer((json_int_t)forcing->curve.pieces) : NULL;
    return json_pack("{sI so* so*}", "columns", (json_int_t)forcing->width, "series",
                     series_json(problem, &forcing->series), "pieces", pieces);
}

static json_t *term_json(const struct problem *problem, const struct term *term)
{
    char path[PATH_NAME_SIZE];
    const bool has_outputs = term->kind != TERM_PENALTY && term->kind != TERM_PLUGIN;
    const size_t outputs = counted(problem, problem_rows(problem, &term->c));
    if (term->kind == TERM_PENALTY)
        path_name(problem, term->of, path);
    return json_pack("{ss sf so* so* so* ss*}", "kind", names_word(&term_names, term->kind),
                     "weight", term->weight, "outputs",
                     has_outputs ? json_integer((json_int_t)outputs) : NULL, "series",
                     series_json(problem, &term->series), "twin",
                     term->target == TARGET_TWIN ? json_true() : NULL, "of",
                     term->kind == TERM_PENALTY ? path : NULL);
}

static json_t *control_json(const struct problem *problem, const struct control *control)
{
    return json_pack("{sI sb so*}", "size", (json_int_t)control_numbers(problem, control->path),
                     "bounded", control->lower || control->upper, "norm",
                     control->norm > 0 ? json_real(control->norm) : NULL);
}

static json_t *count_json(size_t count, bool is_auto)
{
    return is_auto ? json_string("auto") : json_integer((json_int_t)count);
}

static json_t *solver_json(const struct solver *solver)
{
    return json_pack(
        "{sf ss ss ss so so ss so}", "rtol", solver->rtol, "algorithm",
        names_word(&algorithm_names, solver->algorithm), "stepper",
        names_word(&stepper_names, solver->stepper), "propagator",
        names_word(&propagator_names, solver->propagator), "partitions",
        count_json(solver->partitions, solver->partitions == 0), "checkpoints",
        count_json((size_t)solver->checkpoints, solver->checkpoints == CHECKPOINTS_AUTO),
        "schedule", names_word(&schedule_names, solver->schedule), "memory",
        count_json(solver->memory, solver->memory == 0));
}

json_t *describe_json(const struct problem *problem)
{
    json_t *forcings = json_object(), *terms = json_array(), *controls = json_object();
    for (size_t i = 0; i < problem->inputs.forcing_count; i++) {
        const struct forcing *forcing = &problem->inputs.forcings[i];
        json_object_set_new(forcings, forcing->name, forcing_json(problem, forcing));
    }
    for (size_t i = 0; i < problem->term_count; i++)
        json_array_append_new(terms, term_json(problem, &problem->terms[i]));
    for (size_t i = 0; i < problem->control_count; i++) {
        char path[PATH_NAME_SIZE];
        path_name(problem, problem->controls[i].path, path);
        json_object_set_new(controls, path, control_json(problem, &problem->controls[i]));
    }
    return json_pack("{ss ss so s{sf sf} so so so so sI}", "name", problem->name, "task",
                     names_word(&task_names, problem->task), "model", model_json(problem), "time",
                     "start", problem->origin, "end", problem->origin + problem->duration,
                     "forcing", forcings, "objective", terms, "controls", controls, "solver",
                     solver_json(&problem->solver), "output_times",
                     (json_int_t)problem->output.count);
}

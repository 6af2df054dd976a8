/* What a problem must be, from its smallest parts up to the whole. */
#include "common/problem.h"

#include "common/names.h"
#include "common/path.h"

#include <math.h>
#include <string.h>

enum {
    PLUGIN_NAME_LIMIT = 64
};

#define refuse(err, ...) fail(err, ERROR_INPUT, __VA_ARGS__)

bool problem_allows_name(const char *name)
{
    if (!name || !*name || strlen(name) > PROBLEM_NAME_LIMIT)
        return false;
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        if (*at < ' ' || *at == 0x7F || *at == '/' || *at == '\\')
            return false;
    return true;
}

bool problem_allows_plugin(const char *name)
{
    static const char letters[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
    const size_t length = name ? strspn(name, letters) : 0;
    return length > 0 && length <= PLUGIN_NAME_LIMIT && name[length] == '\0';
}

static bool is_choice(const struct vocabulary *names, unsigned value)
{
    return value < names->count;
}

static bool is_list(const void *items, size_t count)
{
    return count == 0 || (items && count <= PROBLEM_LIST_LIMIT);
}

static bool is_extent(size_t rows, size_t columns)
{
    return rows > 0 && columns > 0 && rows <= PROBLEM_NUMBERS_LIMIT / columns;
}

static bool is_amount(double value)
{
    return isfinite(value) && value >= 0;
}

static bool check_numbers(const double *values, size_t count, const char *what, struct error *err)
{
    if (count > 0 && !values)
        return refuse(err, "%s is missing", what);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return refuse(err, "%s holds a number that is not finite", what);
    return true;
}

static bool check_times(const double *times, size_t count, struct error *err)
{
    if (!check_numbers(times, count, "the list of times", err))
        return false;
    for (size_t i = 1; i < count; i++)
        if (times[i] < times[i - 1])
            return refuse(err, "the times decrease");
    return true;
}

static bool check_times_within(const double *times, size_t count, double duration,
                               struct error *err)
{
    if (!check_times(times, count, err))
        return false;
    return (times[0] >= 0 && times[count - 1] <= duration) ||
           refuse(err, "a time lies outside the horizon");
}

static bool check_edges(const double *edges, size_t pieces, double duration, struct error *err)
{
    if (!edges || edges[0] != 0 || edges[pieces] != duration)
        return refuse(err, "the edges do not span the horizon");
    for (size_t i = 0; i < pieces; i++)
        if (!(edges[i] < edges[i + 1]))
            return refuse(err, "the edges do not increase");
    return true;
}

static bool check_matrix(const struct matrix *a, size_t rows, size_t columns, const char *what,
                         struct error *err)
{
    if (a->rows != rows || a->columns != columns || rows > PROBLEM_SIZE_LIMIT)
        return refuse(err, "%s is %zu x %zu, which does not fit a state of %zu numbers", what,
                      a->rows, a->columns, columns);
    if (!a->start || a->start[0] != 0 || (a->start[rows] > 0 && !a->column))
        return refuse(err, "%s is missing", what);
    for (size_t i = 0; i < rows; i++)
        if (a->start[i + 1] < a->start[i])
            return refuse(err, "%s has rows that overlap", what);
    for (size_t i = 0; i < rows; i++)
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++)
            if (a->column[k] >= columns || (k > a->start[i] && a->column[k] <= a->column[k - 1]))
                return refuse(err, "%s has a column out of range or order in row %zu", what, i + 1);
    return check_numbers(a->value, matrix_entries(a), what, err);
}

static bool check_sensors(const struct problem *problem, const struct matrix *c, struct error *err)
{
    if (problem->equation.is_complex && c->rows % 2 != 0)
        return refuse(err, "C has an odd number of rows in a complex system");
    return c->rows == 0 || check_matrix(c, c->rows, problem->equation.size, "C", err);
}

static bool check_linear(const struct equation *equation, struct error *err)
{
    const size_t n = equation->size;
    if (!check_matrix(&equation->a, n, n, "A", err))
        return false;
    if (equation->mass.rows > 0 && !check_matrix(&equation->mass, n, n, "M", err))
        return false;
    if (!is_list(equation->terms, equation->parameter_count))
        return refuse(err, "a parameter has no term");
    for (size_t k = 0; k < equation->parameter_count; k++)
        if (!check_matrix(&equation->terms[k], n, n, "a parameter's term", err))
            return false;
    return true;
}

static bool check_grid(const struct equation *equation, struct error *err)
{
    if (equation->nx == 0 && equation->ny == 0)
        return true;
    return (is_extent(equation->nx, equation->ny) &&
            equation->size % (equation->nx * equation->ny) == 0) ||
           refuse(err, "the state is not a whole number of fields on the grid");
}

static bool check_built_in(const struct equation *equation, size_t fields, size_t parameters,
                           struct error *err)
{
    if (equation->size != fields * equation->nx * equation->ny)
        return refuse(err, "the state does not fit the grid");
    return equation->parameter_count == parameters ||
           refuse(err, "it takes %zu parameters", parameters);
}

static bool check_plugin(const struct equation *equation, struct error *err)
{
    if (!problem_allows_plugin(equation->plugin))
        return refuse(err, "a plugin's name has only letters, digits, `_` and `-`");
    return !equation->is_complex || refuse(err, "a plugin's state is real");
}

static bool check_names(const struct equation *equation, struct error *err)
{
    char *const *names = equation->parameter_names;
    if (!is_list(names, equation->parameter_count) ||
        !is_list(equation->options, equation->option_count))
        return refuse(err, "it has too many parameters or options");
    for (size_t i = 0; i < equation->parameter_count; i++) {
        if (!problem_allows_name(names[i]))
            return refuse(err, "a parameter's name cannot name a file");
        for (size_t j = 0; j < i; j++)
            if (strcmp(names[i], names[j]) == 0)
                return refuse(err, "two parameters are called `%s`", names[i]);
    }
    for (size_t i = 0; i < equation->option_count; i++)
        if (!equation->options[i].name || !equation->options[i].value)
            return refuse(err, "an option lacks its name or its value");
    return true;
}

static bool check_equation(const struct equation *equation, struct error *err)
{
    if (equation->size == 0 || equation->size > PROBLEM_SIZE_LIMIT)
        return refuse(err, "a state must have from 1 to %d numbers", PROBLEM_SIZE_LIMIT);
    if (!check_names(equation, err) || !check_grid(equation, err))
        return false;
    if (equation->is_complex && equation->size % 2 != 0)
        return refuse(err, "a complex state has an odd count of numbers");
    if (equation->kind != MODEL_LINEAR && (equation->a.rows > 0 || equation->mass.rows > 0))
        return refuse(err, "only a linear model has matrices");
    switch (equation->kind) {
    case MODEL_LINEAR:
        return check_linear(equation, err);
    case MODEL_ADVECTION_DIFFUSION:
        return check_built_in(equation, equation->is_complex ? 2 : 1, 2, err);
    case MODEL_BURGERS:
        return equation->is_complex ? refuse(err, "a Burgers state is real")
                                    : check_built_in(equation, 2, 1, err);
    case MODEL_PLUGIN:
        return check_plugin(equation, err);
    }
    return refuse(err, "its kind is unknown");
}

static bool check_series_shape(const struct series *series, size_t width, struct error *err)
{
    if (series->width != width || !is_extent(series->rows, width) || !series->values)
        return refuse(err, "the series has %zu rows of %zu values, where rows of %zu are needed",
                      series->rows, series->width, width);
    return is_choice(&interpolation_names, series->interpolation) ||
           refuse(err, "the interpolation is unknown");
}

static bool check_covering(const struct series *series, size_t width, double duration,
                           struct error *err)
{
    if (!check_series_shape(series, width, err) || !check_times(series->times, series->rows, err))
        return false;
    if (series->times[0] > 0 || series->times[series->rows - 1] < duration)
        return refuse(err, "the series does not cover the horizon");
    return check_numbers(series->values, series->rows * width, "the series", err);
}

static bool check_observations(const struct series *series, size_t width, double duration,
                               struct error *err)
{
    if (!check_series_shape(series, width, err) ||
        !check_times_within(series->times, series->rows, duration, err))
        return false;
    for (size_t i = 0; i < series->rows * width; i++)
        if (isinf(series->values[i]))
            return refuse(err, "an observation is infinite");
    return true;
}

static bool check_curve(const struct curve *curve, size_t width, double duration, struct error *err)
{
    if (curve->width != width || curve->pieces == 0 || !curve->first || curve->first[0] != 0)
        return refuse(err, "the signal does not fit the shape");
    if (!check_edges(curve->edge, curve->pieces, duration, err))
        return false;
    for (size_t i = 0; i < curve->pieces; i++)
        if (curve->first[i + 1] <= curve->first[i] || curve_terms(curve, i) > LEGENDRE_TERMS)
            return refuse(err, "a piece of the signal must have 1 to %d terms", LEGENDRE_TERMS);
    if (!is_extent(curve->first[curve->pieces], width))
        return refuse(err, "the signal is too large");
    return check_numbers(curve->coefficients, curve->first[curve->pieces] * width, "the signal",
                         err);
}

static bool check_forcing(const struct problem *problem, const struct forcing *forcing,
                          struct error *err)
{
    if (!is_extent(problem->equation.size, forcing->width))
        return refuse(err, "the shape is empty or too large");
    if (!check_numbers(forcing->shape, problem->equation.size * forcing->width, "the shape", err))
        return false;
    return forcing->series.rows > 0
               ? check_covering(&forcing->series, forcing->width, problem->duration, err)
               : check_curve(&forcing->curve, forcing->width, problem->duration, err);
}

static bool check_inputs(const struct problem *problem, const struct inputs *inputs,
                         struct error *err)
{
    if (!check_numbers(inputs->initial, problem->equation.size, "`initial`", err) ||
        !check_numbers(inputs->parameters, problem->equation.parameter_count, "`parameters`", err))
        return false;
    if (!is_list(inputs->forcings, inputs->forcing_count))
        return refuse(err, "there are too many forcings");
    for (size_t i = 0; i < inputs->forcing_count; i++) {
        const char *name = inputs->forcings[i].name;
        if (!problem_allows_name(name))
            return refuse(err, "a forcing's name cannot name a file");
        for (size_t j = 0; j < i; j++)
            if (strcmp(name, inputs->forcings[j].name) == 0)
                return refuse(err, "two forcings are called `%s`", name);
        if (!check_forcing(problem, &inputs->forcings[i], err))
            return fail_in(err, "forcing.%s", name);
    }
    return true;
}

static bool check_path(const struct problem *problem, struct path path, struct error *err)
{
    const struct inputs *inputs = &problem->inputs;
    const bool has_forcing = path.index < inputs->forcing_count;
    const bool exists =
        (path.kind == PATH_INITIAL && path.index == 0) ||
        (path.kind == PATH_SHAPE && has_forcing) ||
        (path.kind == PATH_SIGNAL && has_forcing && inputs->forcings[path.index].series.rows > 0) ||
        (path.kind == PATH_PARAMETER && path.index < problem->equation.parameter_count);
    return exists || refuse(err, "its path names no stored numbers");
}

static bool check_twin(const struct problem *problem, const struct inputs *twin, struct error *err)
{
    if (twin->forcing_count != problem->inputs.forcing_count)
        return refuse(err, "the twin has other forcings than the job");
    if (!check_inputs(problem, twin, err))
        return fail_in(err, "twin");
    for (size_t i = 0; i < twin->forcing_count; i++)
        if (twin->forcings[i].width != problem->inputs.forcings[i].width)
            return refuse(err, "a shape in the twin has other columns than in the job");
    return true;
}

static bool check_target(const struct problem *problem, const struct term *term, struct error *err)
{
    const size_t rows = problem_rows(problem, &term->c);
    if (term->kind == TERM_OBSERVATIONS && term->target == TARGET_SERIES)
        return check_observations(&term->series, rows, problem->duration, err);
    if (term->kind == TERM_TRACKING && term->target == TARGET_SERIES)
        return check_covering(&term->series, rows, problem->duration, err);
    if (term->kind != TERM_OBSERVATIONS && term->target == TARGET_VECTOR)
        return check_numbers(term->vector, rows, "the target", err);
    if (term->kind != TERM_OBSERVATIONS && term->target == TARGET_TWIN)
        return check_twin(problem, &term->twin, err);
    return refuse(err, "its target is of a kind that it cannot have");
}

static bool check_term(const struct problem *problem, const struct term *term, struct error *err)
{
    if (!isfinite(term->weight))
        return refuse(err, "the weight is not finite");
    if (!check_sensors(problem, &term->c, err))
        return false;
    switch (term->kind) {
    case TERM_TRACKING:
    case TERM_OBSERVATIONS:
    case TERM_TERMINAL:
        return check_target(problem, term, err);
    case TERM_PENALTY:
        if (term->target != TARGET_VECTOR)
            break;
        return check_path(problem, term->of, err) &&
               check_numbers(term->vector, path_size(problem, term->of), "`toward`", err);
    case TERM_PLUGIN:
        if (term->target != TARGET_VECTOR)
            break;
        return problem->equation.kind == MODEL_PLUGIN || refuse(err, "the model is no plugin");
    }
    return refuse(err, "its kind is unknown");
}

static bool check_control(const struct problem *problem, const struct control *control,
                          struct error *err)
{
    if (!check_path(problem, control->path, err))
        return false;
    for (const struct control *other = problem->controls; other < control; other++)
        if (path_equals(other->path, control->path))
            return refuse(err, "it is listed twice");
    if (!is_amount(control->norm))
        return refuse(err, "its norm is not a positive number");
    if (!control->lower && !control->upper)
        return true;
    if (control->norm > 0)
        return refuse(err, "it has both bounds and a norm");
    const size_t size = path_size(problem, control->path);
    for (size_t i = 0; i < size; i++) {
        const double lower = control->lower ? control->lower[i] : -INFINITY;
        const double upper = control->upper ? control->upper[i] : INFINITY;
        if (!(lower <= upper && lower < INFINITY && upper > -INFINITY))
            return refuse(err, "no number lies within its bounds");
    }
    return true;
}

static bool check_goal(const struct problem *problem, struct error *err)
{
    if (!is_list(problem->terms, problem->term_count) ||
        !is_list(problem->controls, problem->control_count))
        return refuse(err, "there are too many terms or controls");
    for (size_t i = 0; i < problem->term_count; i++)
        if (!check_term(problem, &problem->terms[i], err))
            return fail_in(err, "term %zu of the objective", i + 1);
    for (size_t i = 0; i < problem->control_count; i++)
        if (!check_control(problem, &problem->controls[i], err))
            return fail_in(err, "control %zu", i + 1);
    const bool needs_both = problem->task == TASK_OPTIMIZE || problem->task == TASK_GRADIENT;
    if (needs_both && (problem->term_count == 0 || problem->control_count == 0))
        return refuse(err, "the task needs an objective and controls");
    return true;
}

static bool check_solver(const struct problem *problem, struct error *err)
{
    const struct solver *solver = &problem->solver;
    if (!is_choice(&algorithm_names, solver->algorithm) ||
        !is_choice(&stepper_names, solver->stepper) ||
        !is_choice(&propagator_names, solver->propagator) ||
        !is_choice(&schedule_names, solver->schedule))
        return refuse(err, "a choice is unknown");
    if (solver->algorithm == ALGORITHM_PARAEXP && !problem_is_linear(problem))
        return refuse(err, "`paraexp` needs a linear model");
    if (!(solver->rtol > 0 && solver->rtol < 1) || !is_amount(solver->atol) ||
        !is_amount(solver->tolerance))
        return refuse(err, "a tolerance is out of range");
    if (solver->partitions > PROBLEM_PARTITION_LIMIT || solver->windows > PROBLEM_COUNT_LIMIT ||
        solver->checkpoints < CHECKPOINTS_AUTO || solver->checkpoints > PROBLEM_COUNT_LIMIT ||
        solver->iterations > PROBLEM_COUNT_LIMIT)
        return refuse(err, "a count is out of range");
    return !solver->edges || check_edges(solver->edges, solver->partitions, problem->duration, err);
}

static bool check_optimize(const struct optimize *optimize, struct error *err)
{
    return (is_choice(&method_names, optimize->method) && is_amount(optimize->gtol) &&
            is_amount(optimize->ftol) && optimize->iterations <= PROBLEM_COUNT_LIMIT) ||
           refuse(err, "a setting is out of range");
}

static bool check_output(const struct problem *problem, struct error *err)
{
    const struct output *output = &problem->output;
    if (!check_sensors(problem, &output->c, err))
        return false;
    if (output->count == 0)
        return true;
    if (!is_extent(output->count, problem_rows(problem, &output->c)))
        return refuse(err, "it asks for more than %d numbers", PROBLEM_NUMBERS_LIMIT);
    return check_times_within(output->times, output->count, problem->duration, err);
}

bool problem_validate(const struct problem *problem, struct error *err)
{
    if (!problem->name || strlen(problem->name) > PROBLEM_NAME_LIMIT)
        return refuse(err, "the job needs a name of at most %d bytes", PROBLEM_NAME_LIMIT);
    if (!is_choice(&task_names, problem->task))
        return refuse(err, "the task is unknown");
    if (!(problem->duration > 0) || !isfinite(problem->origin + problem->duration))
        return refuse(err, "the horizon is empty or not finite");
    if (!check_equation(&problem->equation, err))
        return fail_in(err, "model");
    if (!check_inputs(problem, &problem->inputs, err) || !check_goal(problem, err))
        return false;
    if (!check_solver(problem, err))
        return fail_in(err, "solver");
    if (!check_optimize(&problem->optimize, err))
        return fail_in(err, "optimize");
    return check_output(problem, err) || fail_in(err, "output");
}

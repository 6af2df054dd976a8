/* show_input array FILE [VARIABLE], or show_input job FILE [PATH=VALUE...]: prints every number
 * that was read, as JSON. An infinity or a NaN is a string. */
#include "client/input/describe.h"
#include "client/input/formats/data.h"
#include "client/input/job.h"
#include "common/path.h"

#include <math.h>
#include <string.h>

static json_t *numbers(const double *values, size_t count)
{
    json_t *list = values ? json_array() : json_null();
    for (size_t i = 0; values && i < count; i++)
        json_array_append_new(list, isfinite(values[i]) ? json_real(values[i])
                                                        : json_sprintf("%g", values[i]));
    return list;
}

static json_t *counts(const size_t *values, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; values && i < count; i++)
        json_array_append_new(list, json_integer((json_int_t)values[i]));
    return list;
}

static json_t *matrix(const struct matrix *a, struct arena *arena)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < a->rows; i++) {
        double *row = arena_doubles(arena, a->columns, 1);
        for (size_t k = a->start[i]; row && k < a->start[i + 1]; k++)
            row[a->column[k]] = a->value[k];
        json_array_append_new(rows, numbers(row, a->columns));
    }
    return rows;
}

static json_t *series(const struct series *s)
{
    return json_pack("{so so}", "times", numbers(s->times, s->rows), "values",
                     numbers(s->values, s->rows * s->width));
}

static json_t *inputs(const struct problem *problem, const struct inputs *in)
{
    json_t *forcings = json_array();
    for (size_t i = 0; i < in->forcing_count; i++) {
        const struct forcing *f = &in->forcings[i];
        json_array_append_new(forcings,
                              json_pack("{so so so}", "shape",
                                        numbers(f->shape, problem->equation.size * f->width),
                                        "series", series(&f->series), "edges",
                                        numbers(f->curve.edge, f->curve.pieces + 1)));
    }
    return json_pack("{so so so}", "initial", numbers(in->initial, problem->equation.size),
                     "forcing", forcings, "parameters",
                     numbers(in->parameters, problem->equation.parameter_count));
}

static json_t *term(struct problem *problem, const struct term *t)
{
    const size_t length =
        t->kind == TERM_PENALTY ? path_size(problem, t->of) : problem_rows(problem, &t->c);
    return json_pack("{sf so so so so}", "weight", t->weight, "C", matrix(&t->c, &problem->arena),
                     "vector", numbers(t->vector, length), "series", series(&t->series), "twin",
                     inputs(problem, &t->twin));
}

static json_t *job(struct problem *problem)
{
    json_t *terms = json_array(), *controls = json_array();
    for (size_t i = 0; i < problem->term_count; i++)
        json_array_append_new(terms, term(problem, &problem->terms[i]));
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct control *c = &problem->controls[i];
        const size_t size = path_size(problem, c->path);
        json_array_append_new(controls, json_pack("{so so}", "lower", numbers(c->lower, size),
                                                  "upper", numbers(c->upper, size)));
    }
    return json_pack("{so so so so so so so}", "summary", describe_json(problem), "A",
                     matrix(&problem->equation.a, &problem->arena), "inputs",
                     inputs(problem, &problem->inputs), "terms", terms, "controls", controls,
                     "edges", numbers(problem->solver.edges, problem->solver.partitions + 1),
                     "times", numbers(problem->output.times, problem->output.count));
}

static json_t *show_job(const struct job_source *source, struct error *err)
{
    struct problem problem;
    struct remarks remarks;
    json_t *shown = job_load(source, &problem, &remarks, err) ? job(&problem) : NULL;
    remarks_print(&remarks, stderr);
    remarks_release(&remarks);
    arena_release(&problem.arena);
    return shown;
}

static json_t *show_array(const char *path, const char *variable, struct error *err)
{
    struct arena arena = {0};
    struct table table;
    const struct array *a = &table.array;
    json_t *shown = NULL;
    if (data_read(path, variable, &(struct table_options){0}, &table, &arena, err) &&
        array_make_dense(&table.array, &arena, err))
        shown = json_pack("{so so so}", "shape", counts(a->shape, a->rank), "real",
                          numbers(a->real, a->count), "imaginary", numbers(a->imaginary, a->count));
    arena_release(&arena);
    return shown;
}

int main(int count, char **words)
{
    struct error err = {.text = "usage: show_input array|job FILE ..."};
    json_t *shown = NULL;
    if (count >= 3 && strcmp(words[1], "array") == 0)
        shown = show_array(words[2], words[3], &err);
    else if (count >= 3)
        shown = show_job(
            &(struct job_source){words[2], (size_t)count - 3, (const char *const *)words + 3},
            &err);
    if (!shown) {
        fprintf(stderr, "%s\n", err.text);
        return 2;
    }
    json_dumpf(shown, stdout, 0);
    json_decref(shown);
    return 0;
}

#include "tests/study/toy.h"

#include "common/path.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_EVALUATIONS = 20000
};

void toy_init(struct toy *toy, enum task task, enum method method)
{
    study_prepare_process();
    struct problem *problem = &toy->problem;
    *problem = (struct problem){
        .task = task,
        .equation = {.kind = MODEL_PLUGIN, .size = toy->size, .parameter_count = toy->parameters},
        .duration = 1,
        .term_count = 1,
        .control_count = 1 + toy->parameters,
        .solver = {.rtol = toy->noise > 0 ? toy->noise : 1e-6},
        .optimize = {.method = method, .iterations = method == METHOD_DESCENT ? 2000 : 200},
    };
    struct arena *arena = &problem->arena;
    problem->inputs.initial = arena_doubles(arena, toy->size, 1);
    problem->inputs.parameters = arena_doubles(arena, toy->parameters, 1);
    problem->equation.parameter_names = arena_alloc(arena, toy->parameters, sizeof(char *));
    problem->terms = arena_alloc(arena, 2, sizeof *problem->terms);
    problem->controls = arena_alloc(arena, problem->control_count, sizeof *problem->controls);
    assert_false(arena->failed);
    problem->terms[0] = (struct term){.kind = TERM_PLUGIN, .weight = 1};
    for (size_t k = 0; k < toy->parameters; k++) {
        problem->equation.parameter_names[k] = arena_string(arena, "p");
        problem->controls[1 + k].path = (struct path){PATH_PARAMETER, k};
    }
}

double *toy_bound(struct toy *toy, size_t control, double value)
{
    const size_t size = path_size(&toy->problem, toy->problem.controls[control].path);
    double *bound = arena_doubles(&toy->problem.arena, size, 1);
    for (size_t i = 0; i < size; i++)
        bound[i] = value;
    return bound;
}

/* From -1 to 1, and as erratic a function of x as an adaptive solver's error. */
static double erratic(const double *x, size_t size, uint64_t salt)
{
    for (size_t i = 0; i < size; i++) {
        uint64_t bits = 0;
        memcpy(&bits, &x[i], sizeof bits);
        salt = (salt ^ bits ^ (salt >> 29)) * 0x9e3779b97f4a7c15U;
    }
    return (double)(salt >> 11) * 0x1p-52 - 1;
}

static bool evaluate(struct toy *toy, const struct evaluation *evaluation, double *gradient)
{
    const size_t size = controls_size(&toy->problem);
    const double *x = evaluation->controls;
    double terms[2] = {toy->function(toy, x, gradient)};
    if (isnan(terms[0])) {
        toy->failures++;
        error_set(&toy->err, ERROR_SOLVE, "blew up");
        return study_refuse(toy->study, &toy->err);
    }
    const double noise = toy->noise > 0 ? study_problem(toy->study)->solver.rtol : 0;
    for (size_t i = 0; noise > 0 && i <= size; i++)
        *(i < size ? &gradient[i] : terms) *= 1 + noise * erratic(x, size, i);
    const struct share total = {.terms = terms,
                                .gradient = evaluation->wants_gradient ? gradient : NULL};
    return study_answer(toy->study, &total, 0, &toy->err);
}

static void restart(struct toy *toy)
{
    void *bytes = NULL;
    size_t size = 0;
    assert_true(study_save(toy->study, &bytes, &size, &toy->err));
    study_destroy(toy->study);
    toy->study = study_restore(&toy->problem, bytes, size, &toy->err);
    assert_non_null(toy->study);
    toy->saved_size = size;
    free(bytes);
}

bool toy_run(struct toy *toy)
{
    toy->study = study_new(&toy->problem, &toy->err);
    assert_non_null(toy->study);
    double *gradient = arena_doubles(&toy->problem.arena, controls_size(&toy->problem), 1);
    struct evaluation evaluation;
    for (size_t count = 0; study_ask(toy->study, &evaluation); count++) {
        assert_true(count < MOST_EVALUATIONS);
        if (!evaluate(toy, &evaluation, gradient))
            return false;
        if (toy->restarts || count + 1 == toy->restart_at)
            restart(toy);
    }
    const struct results *results = toy_results(toy);
    for (size_t k = 1; k < results->history_count; k++)
        assert_true(results->history[k].objective < results->history[k - 1].objective);
    return true;
}

void toy_release(struct toy *toy)
{
    study_destroy(toy->study);
    arena_release(&toy->problem.arena);
}

const struct results *toy_results(const struct toy *toy)
{
    return study_results(toy->study);
}

double toy_objective(const struct toy *toy)
{
    const struct results *results = toy_results(toy);
    return results->history[results->history_count - 1].objective;
}

/* `solver` and `optimize`. */
#include "client/input/sections/sections.h"

#include "client/input/formats/text.h"
#include "client/input/sections/series.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    DEFAULT_SWEEPS = 50,
    DEFAULT_ITERATIONS = 200,
};

static const double default_rtol = 1e-6;
/* Of the horizon: an edge this near to an end is that end, but for rounding. */
static const double end_slack = 1e-12;

static void read_tolerance(struct loader *l, const struct node *node, double *value)
{
    if (!loader_is_auto(node) && loader_number(l, node, value) && *value < 0)
        (void)loader_mistake(l, node, "a tolerance cannot be negative");
}

static void read_count_or_auto(struct loader *l, const struct node *node, size_t least, size_t most,
                               size_t *count)
{
    if (!loader_is_auto(node))
        (void)loader_count(l, node, least, most, count);
}

/* The ends of the horizon may be left out of the list. */
static void read_edges(struct loader *l, const struct node *node, struct solver *solver)
{
    const struct problem *problem = l->problem;
    size_t count;
    double *edges = series_read_times(l, node, &count);
    if (!edges)
        return;
    const double near = end_slack * problem->duration + DBL_EPSILON * fabs(problem->origin);
    const size_t first = edges[0] <= near,
                 end = count - (edges[count - 1] >= problem->duration - near);
    const size_t inner = end > first ? end - first : 0;
    memmove(edges + 1, edges + first, inner * sizeof *edges);
    edges[0] = 0;
    edges[inner + 1] = problem->duration;
    solver->edges = edges;
    solver->partitions = inner + 1;
    bool ok = inner < PROBLEM_PARTITION_LIMIT;
    for (size_t i = 1; i <= inner; i++)
        edges[i] = problem_snap(problem, edges[i]);
    for (size_t i = 0; i <= inner; i++)
        ok = ok && edges[i] < edges[i + 1];
    if (!ok)
        (void)loader_mistake(l, node, "the edges must increase, and make at most %d partitions",
                             PROBLEM_PARTITION_LIMIT);
}

/* K, M, G, T, and KiB and the like, are powers of 1024; kB, MB, GB and TB are powers of 1000. */
static double bytes_in(struct slice unit)
{
    static const char prefixes[] = "KMGT";
    if (unit.size == 0 || slice_spells(unit, "B"))
        return 1;
    for (int i = 0; prefixes[i]; i++) {
        if (!slice_spells((struct slice){unit.data, 1}, (char[]){prefixes[i], '\0'}))
            continue;
        const struct slice rest = slice_after(unit, 1);
        if (slice_spells(rest, "B"))
            return pow(1000, i + 1);
        if (rest.size == 0 || slice_spells(rest, "i") || slice_spells(rest, "iB"))
            return pow(1024, i + 1);
    }
    return 0;
}

static void read_memory(struct loader *l, const struct node *node, size_t *memory)
{
    if (loader_is_auto(node))
        return;
    double amount = 0;
    const char *unit = number_scan(node->text, node->text + strlen(node->text), &amount);
    amount = unit ? amount * bytes_in(text_trim(slice_of(unit))) : 0;
    if (amount >= 1 && amount <= 0x1p62)
        *memory = (size_t)amount;
    else
        (void)loader_mistake(l, node, "`memory` must be `auto` or a size, such as 512MiB or 2GiB");
}

static void read_methods(struct loader *l, const struct node *map, struct solver *solver)
{
    const struct node *algorithm = node_get(map, "algorithm");
    solver->algorithm =
        (enum algorithm)loader_choice(l, algorithm, "algorithm", &algorithm_names, ALGORITHM_AUTO);
    solver->stepper = (enum stepper_kind)loader_choice(l, node_get(map, "stepper"), "stepper",
                                                       &stepper_names, STEPPER_AUTO);
    solver->propagator = (enum propagator_kind)loader_choice(
        l, node_get(map, "propagator"), "propagator", &propagator_names, PROPAGATOR_AUTO);
    if (algorithm && solver->algorithm == ALGORITHM_PARAEXP && !problem_is_linear(l->problem))
        (void)loader_mistake(l, algorithm,
                             "`paraexp` needs a linear model, and `%s` is not one; use "
                             "`hybrid`, `iterative` or `serial`",
                             names_word(&model_names, l->problem->equation.kind));
}

static void read_storage(struct loader *l, const struct node *map, struct solver *solver)
{
    const struct node *checkpoints = node_get(map, "checkpoints"),
                      *windows = node_get(map, "windows");
    size_t count = 0;
    if (!loader_is_auto(checkpoints) &&
        loader_count(l, checkpoints, 0, PROBLEM_COUNT_LIMIT, &count))
        solver->checkpoints = (int)count;
    solver->schedule = (enum schedule)loader_choice(l, node_get(map, "schedule"), "schedule",
                                                    &schedule_names, SCHEDULE_EQUISPACED);
    read_count_or_auto(l, windows, 1, PROBLEM_COUNT_LIMIT, &solver->windows);
    if (windows && solver->schedule == SCHEDULE_EQUISPACED && solver->windows > count + 1)
        loader_note(l, windows, "`windows` counts only with `schedule: revolve`");
    read_memory(l, node_get(map, "memory"), &solver->memory);
}

void section_solver(struct loader *l, const struct node *job)
{
    struct solver *solver = &l->problem->solver;
    *solver = (struct solver){
        .rtol = default_rtol, .checkpoints = CHECKPOINTS_AUTO, .iterations = DEFAULT_SWEEPS};
    const struct node *map = node_get(job, "solver");
    if (!map || !loader_check_keys(l, map, "`solver`",
                                   WORDS("rtol", "atol", "tolerance", "algorithm", "partitions",
                                         "stepper", "propagator", "checkpoints", "schedule",
                                         "windows", "memory", "iterations")))
        return;
    const struct node *rtol = node_get(map, "rtol"), *partitions = node_get(map, "partitions");
    if (rtol && loader_number(l, rtol, &solver->rtol) && !(solver->rtol > 0 && solver->rtol < 1))
        (void)loader_mistake(l, rtol, "`rtol` must lie between 0 and 1, such as 1e-6");
    read_tolerance(l, node_get(map, "atol"), &solver->atol);
    read_tolerance(l, node_get(map, "tolerance"), &solver->tolerance);
    read_methods(l, map, solver);
    if (partitions && partitions->kind == NODE_LIST)
        read_edges(l, partitions, solver);
    else
        read_count_or_auto(l, partitions, 1, PROBLEM_PARTITION_LIMIT, &solver->partitions);
    read_storage(l, map, solver);
    (void)loader_count(l, node_get(map, "iterations"), 1, PROBLEM_COUNT_LIMIT, &solver->iterations);
}

/* In a problem 0 means `auto`, so a test that the user turns off gets a tolerance never met. */
static void read_stopping_test(struct loader *l, const struct node *node, double *value)
{
    read_tolerance(l, node, value);
    if (!loader_is_auto(node) && *value == 0)
        *value = DBL_MIN;
}

void section_optimize(struct loader *l, const struct node *job)
{
    struct optimize *optimize = &l->problem->optimize;
    optimize->iterations = DEFAULT_ITERATIONS;
    const struct node *map = node_get(job, "optimize");
    if (!map ||
        !loader_check_keys(l, map, "`optimize`", WORDS("method", "iterations", "gtol", "ftol")))
        return;
    optimize->method = (enum method)loader_choice(l, node_get(map, "method"), "method",
                                                  &method_names, METHOD_LBFGSB);
    (void)loader_count(l, node_get(map, "iterations"), 0, PROBLEM_COUNT_LIMIT,
                       &optimize->iterations);
    read_stopping_test(l, node_get(map, "gtol"), &optimize->gtol);
    read_stopping_test(l, node_get(map, "ftol"), &optimize->ftol);
}

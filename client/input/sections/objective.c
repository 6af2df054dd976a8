#include "client/input/sections/sections.h"

#include "client/input/sections/paths.h"
#include "client/input/sections/series.h"
#include "client/input/sections/values.h"
#include "common/path.h"

#include <math.h>

static void read_target(struct loader *l, const struct node *map, struct term *term)
{
    (void)loader_check_keys(l, map, "a term", WORDS("kind", "weight", "C", "target"));
    const size_t outputs = values_sensors(l, map, &term->c);
    const struct node *target = node_get(map, "target"), *twin = node_get(target, "twin");
    if (twin) {
        term->target = TARGET_TWIN;
        (void)loader_check_keys(l, target, "a target", WORDS("twin"));
        section_twin(l, twin, &term->twin);
    } else if (target && target->kind == NODE_MAP && term->kind == TERM_TRACKING) {
        term->target = TARGET_SERIES;
        (void)series_read(l, target, SERIES_TARGET, outputs, &term->series);
    } else {
        struct vector_form form = {"the target", outputs, 1, .is_state = !node_get(map, "C")};
        term->vector = values_vector(l, target, &form);
    }
}

static void read_observations(struct loader *l, const struct node *map, struct term *term)
{
    (void)loader_check_keys(l, map, "a term", WORDS("kind", "weight", "C", "data"));
    const size_t outputs = values_sensors(l, map, &term->c);
    const struct node *data = loader_require(l, map, "data", "{table: readings.csv}");
    term->target = TARGET_SERIES;
    if (data)
        (void)series_read(l, data, SERIES_OBSERVATIONS, outputs, &term->series);
}

static void read_penalty(struct loader *l, const struct node *map, struct term *term)
{
    (void)loader_check_keys(l, map, "a term", WORDS("kind", "weight", "of", "toward"));
    const struct node *of = loader_require(l, map, "of", "initial");
    if (of && paths_find_stored(l, of, &term->of))
        term->vector = paths_read_like(l, node_get(map, "toward"), "`toward`", term->of, false);
}

static void read_term(struct loader *l, const struct node *map, struct term *term)
{
    if (!loader_is_map(l, map, "a term"))
        return;
    term->weight = 1;
    (void)loader_number(l, node_get(map, "weight"), &term->weight);
    if (!node_get(map, "kind"))
        (void)loader_check_keys(l, map, "a term",
                                WORDS("kind", "weight", "C", "target", "data", "of", "toward"));
    const int kind = loader_choice(l, loader_require(l, map, "kind", "tracking"), "kind of term",
                                   &term_names, -1);
    if (kind < 0)
        return;
    term->kind = (enum term_kind)kind;
    switch (term->kind) {
    case TERM_TRACKING:
    case TERM_TERMINAL:
        read_target(l, map, term);
        break;
    case TERM_OBSERVATIONS:
        read_observations(l, map, term);
        break;
    case TERM_PENALTY:
        read_penalty(l, map, term);
        break;
    case TERM_PLUGIN:
        (void)loader_check_keys(l, map, "a term", WORDS("kind", "weight"));
        if (l->has_model_kind && l->problem->equation.kind != MODEL_PLUGIN)
            (void)loader_mistake(l, map, "a `plugin` term needs a `plugin` model");
        break;
    }
}

/* A plugin's derivatives can be checked against each other without an objective. */
static const struct node *find_goal(struct loader *l, const struct node *job, const char *key,
                                    const char *example)
{
    const struct problem *problem = l->problem;
    const bool may_be_plugin = !l->has_model_kind || problem->equation.kind == MODEL_PLUGIN;
    if (problem->task == TASK_SIMULATE || (problem->task == TASK_CHECK && may_be_plugin))
        return node_get(job, key);
    const struct node *node = loader_require(l, job, key, example);
    if (node && node->kind != NODE_SCALAR && node->count == 0)
        (void)loader_mistake(
            l, node, "`%s` is empty; to solve the equation alone, write `task: simulate`", key);
    return node;
}

void section_objective(struct loader *l, const struct node *job)
{
    struct problem *problem = l->problem;
    const struct node *list = find_goal(l, job, "objective", "[{kind: terminal}]");
    if (!list)
        return;
    const size_t count = list->kind == NODE_LIST ? list->count : 1;
    if (count > PROBLEM_LIST_LIMIT) {
        (void)loader_mistake(l, list, "there are more than the limit of %d terms",
                             PROBLEM_LIST_LIMIT);
        return;
    }
    problem->terms = loader_alloc(l, list, count, sizeof *problem->terms);
    for (size_t i = 0; problem->terms && i < count; i++) {
        const struct node *term = list->kind == NODE_LIST ? list->items[i] : list;
        if (term->kind != NODE_NULL)
            read_term(l, term, &problem->terms[problem->term_count++]);
    }
}

static void check_bounds(struct loader *l, const struct node *map, const struct control *control)
{
    const size_t size = control->lower || control->upper ? path_size(l->problem, control->path) : 0;
    for (size_t i = 0; i < size; i++) {
        const double lower = control->lower ? control->lower[i] : -INFINITY;
        const double upper = control->upper ? control->upper[i] : INFINITY;
        if (lower > upper || lower == INFINITY || upper == -INFINITY) {
            (void)loader_mistake(l, map,
                                 "no number lies between the lower bound %g and the upper bound %g",
                                 lower, upper);
            return;
        }
    }
}

static void read_constraints(struct loader *l, const struct node *map, bool has_path,
                             struct control *control)
{
    if (!map || map->kind == NODE_NULL ||
        !loader_check_keys(l, map, "a control", WORDS("lower", "upper", "norm")))
        return;
    const struct node *lower = node_get(map, "lower"), *upper = node_get(map, "upper");
    const struct node *norm = node_get(map, "norm");
    if (norm && loader_number(l, norm, &control->norm) && control->norm <= 0)
        (void)loader_mistake(l, norm, "`norm` must be positive");
    if (norm && (lower || upper))
        (void)loader_mistake(l, norm, "a control has bounds or a `norm`, not both");
    if (has_path && lower)
        control->lower = paths_read_like(l, lower, "`lower`", control->path, true);
    if (has_path && upper)
        control->upper = paths_read_like(l, upper, "`upper`", control->path, true);
    check_bounds(l, map, control);
}

static void read_control(struct loader *l, const struct node *key, const struct node *map)
{
    struct problem *problem = l->problem;
    struct control *control = &problem->controls[problem->control_count];
    const bool has_path = paths_find_stored(l, key, &control->path);
    for (const struct control *other = problem->controls; has_path && other < control; other++)
        if (other->path.kind == control->path.kind && other->path.index == control->path.index)
            (void)loader_mistake(l, key, "`%s` is listed twice", key->text);
    read_constraints(l, map, has_path, control);
    problem->control_count += has_path;
}

/* A map from paths to constraints, a list of paths, or one path. */
void section_controls(struct loader *l, const struct node *job)
{
    const struct node *node = find_goal(l, job, "controls", "{initial: {}}");
    if (!node)
        return;
    if (node->count > PROBLEM_LIST_LIMIT) {
        (void)loader_mistake(l, node, "there are more than the limit of %d controls",
                             PROBLEM_LIST_LIMIT);
        return;
    }
    l->problem->controls = loader_alloc(l, node, node->count + 1, sizeof(struct control));
    if (l->problem->controls && node->kind == NODE_SCALAR)
        read_control(l, node, NULL);
    for (size_t i = 0; l->problem->controls && i < node->count; i++) {
        if (node->kind == NODE_MAP)
            read_control(l, node->keys[i], node->items[i]);
        else
            read_control(l, node->items[i], NULL);
    }
}

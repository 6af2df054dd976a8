/* `controls`: the paths to differentiate, and their constraints. */
#include "client/input/sections/sections.h"

#include "client/input/sections/paths.h"
#include "common/path.h"

#include <math.h>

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
        if (path_equals(other->path, control->path))
            (void)loader_mistake(l, key, "`%s` is listed twice", key->text);
    read_constraints(l, map, has_path, control);
    problem->control_count += has_path;
}

/* A map from paths to constraints, a list of paths, or one path. */
void section_controls(struct loader *l, const struct node *job)
{
    const struct node *node = loader_require_goal(l, job, "controls", "{initial: {}}");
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

/* `objective`: the terms of J, with their targets and data. */
#include "client/input/sections/sections.h"

#include "client/input/sections/matrices.h"
#include "client/input/sections/paths.h"
#include "client/input/sections/series.h"
#include "client/input/sections/vectors.h"

static void read_target(struct loader *l, const struct node *map, struct term *term)
{
    (void)loader_check_keys(l, map, "a term", WORDS("kind", "weight", "C", "target"));
    const size_t outputs = matrices_read_sensors(l, map, &term->c);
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
        term->vector = vectors_read(l, target, &form);
    }
}

static void read_observations(struct loader *l, const struct node *map, struct term *term)
{
    (void)loader_check_keys(l, map, "a term", WORDS("kind", "weight", "C", "data"));
    const size_t outputs = matrices_read_sensors(l, map, &term->c);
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

void section_objective(struct loader *l, const struct node *job)
{
    struct problem *problem = l->problem;
    const struct node *list = loader_require_goal(l, job, "objective", "[{kind: terminal}]");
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

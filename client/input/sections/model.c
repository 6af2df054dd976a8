/* `model`: the equation, its size and its parameters. */
#include "client/input/sections/sections.h"

#include "client/input/sections/matrices.h"
#include "client/input/sections/source.h"

static bool alloc_parameters(struct loader *l, const struct node *model, size_t count)
{
    struct problem *problem = l->problem;
    problem->equation.parameter_names = loader_alloc(l, model, count, sizeof(char *));
    problem->inputs.parameters = loader_alloc(l, model, count, sizeof(double));
    l->has_parameter_names = problem->equation.parameter_names && problem->inputs.parameters;
    return l->has_parameter_names;
}

static void add_parameter(struct loader *l, char *name, const struct node *value)
{
    const size_t k = l->problem->equation.parameter_count++;
    l->problem->equation.parameter_names[k] = name;
    (void)loader_number(l, value, &l->problem->inputs.parameters[k]);
}

/* Parameters whose names the user chooses. */
static void read_free_parameters(struct loader *l, const struct node *model)
{
    const struct node *map = node_get(model, "parameters");
    if ((map && !loader_is_map(l, map, "`parameters`")) ||
        !alloc_parameters(l, model, map ? map->count : 0))
        return;
    for (size_t i = 0; map && i < map->count; i++)
        add_parameter(l, loader_name(l, map->keys[i]), map->items[i]);
}

static void read_fixed_parameters(struct loader *l, const struct node *model,
                                  const char *const *names, const char *example)
{
    const struct node *map = loader_require(l, model, "parameters", example);
    const bool has_map = map && loader_check_keys(l, map, "`parameters`", names);
    size_t count = 0;
    while (names[count])
        count++;
    if (!alloc_parameters(l, model, count))
        return;
    for (size_t i = 0; i < count; i++)
        add_parameter(l, arena_string(&l->problem->arena, names[i]),
                      has_map ? loader_require(l, map, names[i], "1") : NULL);
}

static void read_terms(struct loader *l, const struct node *model)
{
    struct equation *equation = &l->problem->equation;
    const struct node *terms = node_get(model, "terms"), *values = node_get(model, "parameters");
    equation->terms = loader_alloc(l, model, equation->parameter_count, sizeof *equation->terms);
    if ((terms && !loader_is_map(l, terms, "`terms`")) || !equation->terms ||
        !l->has_parameter_names)
        return;
    for (size_t k = 0; values && k < equation->parameter_count; k++) {
        const struct node *key = values->keys[k], *term = node_get(terms, key->text);
        if (term)
            (void)matrices_read_operator(l, term, "a term", &equation->terms[k]);
        else
            (void)loader_mistake(l, key,
                                 "the parameter `%s` multiplies nothing; give its matrix "
                                 "under `terms`",
                                 key->text);
    }
    for (size_t i = 0; terms && i < terms->count; i++)
        if (!node_get(values, terms->keys[i]->text))
            (void)loader_mistake(l, terms->keys[i],
                                 "the term `%s` has no factor; give its value "
                                 "under `parameters`",
                                 terms->keys[i]->text);
}

static void read_linear(struct loader *l, const struct node *model)
{
    struct equation *equation = &l->problem->equation;
    (void)loader_check_keys(l, model, "`model`", WORDS("kind", "A", "M", "terms", "parameters"));
    const struct node *a = loader_require(l, model, "A", "A.mtx"), *mass = node_get(model, "M");
    if (a && matrices_read_operator(l, a, "A", &equation->a))
        l->unknowns = equation->a.rows / loader_parts(l);
    if (mass)
        (void)matrices_read_operator(l, mass, "M", &equation->mass);
    read_free_parameters(l, model);
    read_terms(l, model);
}

static void read_grid(struct loader *l, const struct node *grid, size_t fields)
{
    if (!grid)
        return;
    if (grid->kind != NODE_LIST || grid->count != 2) {
        (void)loader_mistake(l, grid, "`grid` must be [nx, ny]; in one dimension, [nx, 1]");
        return;
    }
    size_t nx = 0, ny = 0;
    (void)loader_count(l, grid->items[0], 1, PROBLEM_SIZE_LIMIT, &nx);
    (void)loader_count(l, grid->items[1], 1, PROBLEM_SIZE_LIMIT, &ny);
    if (nx * ny > PROBLEM_SIZE_LIMIT / (fields * loader_parts(l))) {
        (void)loader_mistake(l, grid, "a state on this grid is past the limit of %d numbers",
                             PROBLEM_SIZE_LIMIT);
    } else if (nx * ny > 0) {
        l->problem->equation.nx = nx;
        l->problem->equation.ny = ny;
        l->unknowns = fields * nx * ny;
    }
}

static void read_built_in(struct loader *l, const struct node *model, bool is_burgers)
{
    (void)loader_check_keys(l, model, "`model`", WORDS("kind", "grid", "parameters"));
    read_grid(l, loader_require(l, model, "grid", "[64, 64]"), is_burgers ? 2 : 1);
    if (is_burgers)
        read_fixed_parameters(l, model, WORDS("D"), "{D: 0.1}");
    else
        read_fixed_parameters(l, model, WORDS("a", "D"), "{a: 1, D: 0.1}");
}

static void read_options(struct loader *l, const struct node *map)
{
    struct equation *equation = &l->problem->equation;
    if (!map || !loader_is_map(l, map, "`options`"))
        return;
    equation->options = loader_alloc(l, map, map->count, sizeof *equation->options);
    for (size_t i = 0; equation->options && i < map->count; i++) {
        const char *value = "";
        if (map->items[i]->kind != NODE_NULL && loader_text(l, map->items[i], &value))
            equation->options[equation->option_count++] = (struct plugin_option){
                arena_string(&l->problem->arena, map->keys[i]->text),
                arena_string(&l->problem->arena, value),
            };
    }
}

/* The client never loads a plugin, so the job must tell the size of its state. */
static void read_plugin_size(struct loader *l, const struct node *model, const struct node *initial)
{
    const struct node *size = node_get(model, "size"), *grid = node_get(model, "grid");
    const struct node *fields_node = node_get(model, "fields");
    size_t stated = 0, fields = 1;
    (void)loader_count(l, size, 1, PROBLEM_SIZE_LIMIT, &stated);
    (void)loader_count(l, fields_node, 1, PROBLEM_LIST_LIMIT, &fields);
    read_grid(l, grid, fields);
    if (!grid)
        l->unknowns = stated;
    if (fields_node && !grid)
        (void)loader_mistake(l, fields_node, "`fields` needs a `grid`");
    if (stated > 0 && l->unknowns > 0 && stated != l->unknowns)
        (void)loader_mistake(l, size, "`grid` and `fields` make a state of %zu numbers, not %zu",
                             l->unknowns, stated);
    if (size || grid)
        return;
    struct array array;
    if (!initial || (initial->kind != NODE_LIST && !source_is_file(l, initial)))
        (void)loader_require(l, model, "size", "128");
    else if (source_array(l, initial, 1, &array))
        l->unknowns = array.row ? array.shape[0] * array.shape[1] : array.count;
    if (l->unknowns > PROBLEM_SIZE_LIMIT) {
        (void)loader_mistake(l, model, "the state is past the limit of %d numbers",
                             PROBLEM_SIZE_LIMIT);
        l->unknowns = 0;
    }
}

static void read_plugin(struct loader *l, const struct node *model, const struct node *initial)
{
    (void)loader_check_keys(
        l, model, "`model`",
        WORDS("kind", "name", "size", "grid", "fields", "parameters", "options"));
    const struct node *name = loader_require(l, model, "name", "my-model");
    if (name && !problem_allows_plugin(name->text))
        (void)loader_mistake(l, name,
                             "a plugin's name has up to 64 letters, digits, `_` and `-`, "
                             "with no folder and no `.so`; give its folder with --plugin-dir");
    if (name)
        l->problem->equation.plugin = arena_string(&l->problem->arena, name->text);
    read_plugin_size(l, model, initial);
    read_free_parameters(l, model);
    read_options(l, node_get(model, "options"));
}

void section_model(struct loader *l, const struct node *job)
{
    const struct node *model = loader_require(l, job, "model", "{kind: linear, A: A.mtx}");
    if (!model || !loader_is_map(l, model, "`model`"))
        return;
    if (!node_get(model, "kind"))
        (void)loader_check_keys(l, model, "`model`",
                                WORDS("kind", "A", "M", "terms", "parameters", "grid", "name",
                                      "size", "fields", "options"));
    const int kind = loader_choice(l, loader_require(l, model, "kind", "linear"), "kind of model",
                                   &model_names, -1);
    if (kind < 0)
        return;
    struct equation *equation = &l->problem->equation;
    equation->kind = (enum model_kind)kind;
    l->has_model_kind = true;
    if (kind == MODEL_LINEAR)
        read_linear(l, model);
    else if (kind == MODEL_PLUGIN)
        read_plugin(l, model, node_get(job, "initial"));
    else
        read_built_in(l, model, kind == MODEL_BURGERS);
    equation->size = loader_parts(l) * l->unknowns;
}

/* `initial` and `forcing`, and a twin's replacements for them. */
#include "client/input/sections/sections.h"

#include "client/input/formulas/fit.h"
#include "client/input/sections/paths.h"
#include "client/input/sections/series.h"
#include "client/input/sections/source.h"
#include "client/input/sections/vectors.h"

static bool parse_formulas(struct loader *l, const struct node *node,
                           const struct expression **expressions, size_t count)
{
    bool ok = true;
    for (size_t i = 0; i < count; i++) {
        const struct node *item = node->kind == NODE_LIST ? node->items[i] : node;
        const char *text = "";
        struct error err;
        if (!loader_text(l, item, &text))
            ok = false;
        else if (!(expressions[i] = expression_parse(text, "t", &l->scratch, &err)))
            ok = loader_mistake(l, item, "%s", err.text);
    }
    return ok;
}

/* Gives every column the signal of a curve of width 1. */
static void widen(struct loader *l, const struct node *node, size_t width, struct curve *curve)
{
    const size_t count = curve->first[curve->pieces];
    double *wide = loader_alloc(l, node, count, width * sizeof *wide);
    for (size_t k = 0; wide && k < count * width; k++)
        wide[k] = curve->coefficients[k / width];
    curve->coefficients = wide;
    curve->width = width;
}

static void read_formulas(struct loader *l, const struct node *node, struct forcing *forcing)
{
    const size_t count = node->kind == NODE_LIST ? node->count : 1;
    const struct expression **expressions =
        loader_scratch(l, node, count, sizeof(struct expression *));
    bool ok = expressions && parse_formulas(l, node, expressions, count);
    if (node->kind == NODE_LIST && forcing->width > 0 && count != forcing->width)
        ok = loader_mistake(l, node,
                            "this lists %zu expressions, but the shape has %zu column%s; "
                            "for values in time, write {times: [...], values: [...]}",
                            count, forcing->width, forcing->width == 1 ? "" : "s");
    /* After a timestamp, t counts seconds from the start. */
    const struct signal signal = {count, expressions, l->clock.is_stamped ? 0 : l->clock.origin,
                                  l->problem->duration};
    struct error err;
    if (ok && signal.duration > 0 && forcing->width > 0 && !l->must_restart) {
        if (!fit_signal(&signal, &forcing->curve, &l->problem->arena, &err))
            (void)loader_mistake(l, node, "this signal cannot be used: %s", err.text);
        else if (count < forcing->width)
            widen(l, node, forcing->width, &forcing->curve);
    }
    arena_release(&l->scratch);
}

static void read_signal(struct loader *l, const struct node *node, struct forcing *forcing)
{
    forcing->series = (struct series){0};
    forcing->curve = (struct curve){0};
    if (node->kind == NODE_MAP || source_is_file(l, node))
        (void)series_read(l, node, SERIES_SIGNAL, forcing->width, &forcing->series);
    else
        read_formulas(l, node, forcing);
}

/* A width of 0 is found from the shape, and stays 0 after a mistake. */
static void read_shape(struct loader *l, const struct node *node, struct forcing *forcing)
{
    struct vector_form form = {"the shape", l->unknowns, forcing->width, .is_state = true};
    forcing->shape = node ? vectors_read(l, node, &form) : NULL;
    forcing->width = form.columns;
}

static double *read_initial(struct loader *l, const struct node *node)
{
    return vectors_read(l, node,
                        &(struct vector_form){"`initial`", l->unknowns, 1, .is_state = true});
}

static void read_forcing(struct loader *l, const struct node *map, struct forcing *forcing)
{
    if (!loader_check_keys(l, map, "a named forcing", WORDS("shape", "signal")))
        return;
    read_shape(l, loader_require(l, map, "shape", "B.mtx"), forcing);
    const struct node *signal = node_get(map, "signal");
    const struct node one = {.kind = NODE_SCALAR, .place = map->place, .folder = "", .text = "1"};
    read_signal(l, signal ? signal : &one, forcing);
}

void section_inputs(struct loader *l, const struct node *job)
{
    struct inputs *inputs = &l->problem->inputs;
    inputs->initial = read_initial(l, node_get(job, "initial"));
    const struct node *map = node_get(job, "forcing");
    if (!map || !loader_is_map(l, map, "`forcing`"))
        return;
    const struct node *unnamed = node_get(map, "shape");
    if (unnamed && unnamed->kind != NODE_MAP) {
        (void)loader_mistake(l, map,
                             "each forcing needs a name, as in `forcing: {heater: {shape: ...}}`");
        return;
    }
    inputs->forcings = loader_alloc(l, map, map->count, sizeof *inputs->forcings);
    for (size_t i = 0; inputs->forcings && i < map->count; i++) {
        if (map->items[i]->kind == NODE_NULL)
            continue;
        struct forcing *forcing = &inputs->forcings[inputs->forcing_count++];
        forcing->name = loader_name(l, map->keys[i]);
        read_forcing(l, map->items[i], forcing);
    }
}

/* An array that a mistake has left NULL stays so. */
static void *copy(struct arena *arena, const void *items, size_t count, size_t size)
{
    return items ? arena_copy(arena, items, count, size) : NULL;
}

static void copy_forcing(struct arena *arena, size_t size, struct forcing *f)
{
    f->shape = copy(arena, f->shape, size * f->width, sizeof(double));
    f->series.times = copy(arena, f->series.times, f->series.rows, sizeof(double));
    f->series.values = copy(arena, f->series.values, f->series.rows * f->width, sizeof(double));
    f->curve = curve_copy(&f->curve, arena);
}

static void replace(struct loader *l, struct path path, const struct node *value,
                    struct inputs *twin)
{
    switch (path.kind) {
    case PATH_INITIAL:
        twin->initial = read_initial(l, value);
        break;
    case PATH_SHAPE:
        read_shape(l, value, &twin->forcings[path.index]);
        break;
    case PATH_SIGNAL:
        read_signal(l, value, &twin->forcings[path.index]);
        break;
    case PATH_PARAMETER:
        (void)loader_number(l, value, &twin->parameters[path.index]);
        break;
    }
}

void section_twin(struct loader *l, const struct node *map, struct inputs *twin)
{
    const struct equation *equation = &l->problem->equation;
    const struct inputs *own = &l->problem->inputs;
    struct arena *arena = &l->problem->arena;
    if (!loader_is_map(l, map, "a twin"))
        return;
    *twin = (struct inputs){
        .initial = copy(arena, own->initial, equation->size, sizeof(double)),
        .forcing_count = own->forcing_count,
        .forcings = arena_copy(arena, own->forcings, own->forcing_count, sizeof *own->forcings),
        .parameters = copy(arena, own->parameters, equation->parameter_count, sizeof(double)),
    };
    if (arena->failed)
        return;
    for (size_t i = 0; i < twin->forcing_count; i++)
        copy_forcing(arena, equation->size, &twin->forcings[i]);
    for (size_t i = 0; i < map->count; i++) {
        struct path path;
        if (map->items[i]->kind != NODE_NULL && paths_find(l, map->keys[i], &path))
            replace(l, path, map->items[i], twin);
    }
}

#include "client/input/sections/paths.h"

#include "client/input/sections/series.h"
#include "client/input/sections/source.h"
#include "client/input/sections/vectors.h"
#include "common/path.h"

#include <math.h>
#include <string.h>

/* `initial`, then each forcing's shape and signal, then the parameters. */
static struct path nth_path(const struct problem *problem, size_t i)
{
    const size_t forcing_paths = 2 * problem->inputs.forcing_count;
    if (i == 0)
        return (struct path){PATH_INITIAL, 0};
    if (i <= forcing_paths)
        return (struct path){i % 2 == 1 ? PATH_SHAPE : PATH_SIGNAL, (i - 1) / 2};
    return (struct path){PATH_PARAMETER, i - 1 - forcing_paths};
}

static void refuse_path(struct loader *l, const struct node *node, size_t count)
{
    char(*names)[PATH_NAME_SIZE] = arena_alloc(&l->scratch, count, sizeof *names);
    const char **words = arena_alloc(&l->scratch, count, sizeof *words);
    for (size_t i = 0; names && words && i < count; i++) {
        path_name(l->problem, nth_path(l->problem, i), names[i]);
        words[i] = names[i];
    }
    loader_refuse_word(l, node, "path", words, names && words ? count : 0);
    arena_release(&l->scratch);
}

bool paths_find(struct loader *l, const struct node *node, struct path *path)
{
    const struct problem *problem = l->problem;
    const char *text = "";
    if (!loader_text(l, node, &text) || problem->arena.failed)
        return false;
    const size_t count = 1 + 2 * problem->inputs.forcing_count + problem->equation.parameter_count;
    for (size_t i = 0; i < count; i++) {
        char name[PATH_NAME_SIZE];
        *path = nth_path(problem, i);
        path_name(problem, *path, name);
        if (strcmp(name, text) == 0)
            return true;
    }
    if (l->has_parameter_names || !slice_begins(slice_of(text), "model."))
        refuse_path(l, node, count);
    return false;
}

bool paths_find_stored(struct loader *l, const struct node *node, struct path *path)
{
    if (!paths_find(l, node, path))
        return false;
    if (path->kind != PATH_SIGNAL)
        return true;
    const struct forcing *forcing = &l->problem->inputs.forcings[path->index];
    if (forcing->curve.pieces > 0)
        return loader_mistake(l, node,
                              "`%s` is an expression, which stores no numbers; give it as "
                              "a series, such as {times: [...], values: [...]}",
                              node->text);
    return forcing->series.rows > 0;
}

static double *read_series_like(struct loader *l, const struct node *node, const char *name,
                                const struct series *signal)
{
    struct series series;
    if (!series_read(l, node, SERIES_SIGNAL, signal->width, &series))
        return NULL;
    if (series_share_times(l, &series, signal))
        return series.values;
    (void)loader_mistake(l, node, "%s must have the same times as the signal", name);
    return NULL;
}

/* One number for all, one for each column, or one for each value. */
static bool check_like_signal(struct loader *l, const struct node *node, const char *name,
                              const struct series *signal, bool is_bound, struct array *array)
{
    const bool is_flat = array->rank < 2 || (array->rank == 2 && array->shape[0] == 1);
    const size_t length = array->rank == 2 ? array->shape[1] : array->count;
    const bool fits =
        is_flat ? array->rank == 0 || length == signal->width ||
                      (signal->width == 1 && length == signal->rows)
                : array->rank == 2 && array->shape[0] == signal->rows && length == signal->width;
    char shape[ARRAY_SHAPE_TEXT];
    if (!fits)
        return source_refuse(l, node,
                             "%s is %s, but the signal is %zu x %zu; give one number, one "
                             "for each column, one for each value, or a series",
                             name, array_shape_text(array, shape), signal->rows, signal->width);
    if (!source_make_dense(l, node, array))
        return false;
    for (size_t k = 0; k < array->count; k++)
        if (array->imaginary || isnan(array->real[k]) || (isinf(array->real[k]) && !is_bound))
            return source_refuse(l, node, "%s must hold real numbers", name);
    return true;
}

static double *read_repeated(struct loader *l, const struct node *node, const char *name,
                             const struct series *signal, bool is_bound)
{
    struct array array;
    const size_t count = signal->rows * signal->width;
    double *values = NULL;
    if (source_array(l, node, signal->width, &array) &&
        check_like_signal(l, node, name, signal, is_bound, &array))
        values = loader_alloc(l, node, count, sizeof *values);
    for (size_t k = 0; values && k < count; k++)
        values[k] = array.real[k % array.count];
    arena_release(&l->scratch);
    return values;
}

double *paths_read_like(struct loader *l, const struct node *node, const char *name,
                        struct path path, bool is_bound)
{
    struct problem *problem = l->problem;
    const struct forcing *forcings = problem->inputs.forcings;
    if (!node)
        return arena_doubles(&problem->arena, path_size(problem, path), 1);
    if (path.kind == PATH_SIGNAL && node->kind == NODE_MAP)
        return read_series_like(l, node, name, &forcings[path.index].series);
    if (path.kind == PATH_SIGNAL)
        return read_repeated(l, node, name, &forcings[path.index].series, is_bound);
    if (path.kind == PATH_PARAMETER) {
        const struct series single = {.rows = 1, .width = 1};
        const char *text;
        return loader_text(l, node, &text) ? read_repeated(l, node, name, &single, is_bound) : NULL;
    }
    struct vector_form form = {name, l->unknowns, 1, .is_state = true, .is_bound = is_bound};
    if (path.kind == PATH_SHAPE)
        form.columns = forcings[path.index].width;
    return form.columns > 0 ? vectors_read(l, node, &form) : NULL;
}

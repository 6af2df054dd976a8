#include "client/input/sections/source.h"

#include "client/input/formats/data.h"
#include "client/input/formats/text.h"

#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

struct location {
    char path[PATH_MAX];
    const char *variable;
};

static bool exists(char *path)
{
    struct stat status;
    if (stat(path, &status) == 0)
        return !S_ISDIR(status.st_mode);
    /* A job written on Windows may part its folders with backslashes. */
    if (!strchr(path, '\\'))
        return false;
    for (char *at = path; (at = strchr(at, '\\'));)
        *at = '/';
    return stat(path, &status) == 0;
}

/* FILE or FILE:VARIABLE. If neither exists, the location is the likelier of the two. */
static bool locate(const struct node *node, struct location *location)
{
    const char *folder = node->text[0] == '/' ? "" : node->folder;
    const int length = snprintf(location->path, sizeof location->path, "%s%s", folder, node->text);
    location->variable = NULL;
    if (!node->text[0] || length >= (int)sizeof location->path)
        return false;
    if (exists(location->path))
        return true;
    char *colon = strrchr(location->path + strlen(folder), ':');
    if (!colon || strchr(colon, '/'))
        return false;
    *colon = '\0';
    location->variable = colon + 1;
    return exists(location->path);
}

/* No expression has a point before a letter, but for an exponent as in 1.e3. */
static bool has_extension(const char *text)
{
    if (strpbrk(text, "(*^"))
        return false;
    for (const char *point = text; (point = strchr(point, '.')); point++) {
        const bool is_exponent = point > text && text_is_digit(point[-1]) && point[1] &&
                                 strchr("eEdD", point[1]) && strspn(point + 2, "+-0123456789") > 0;
        const bool is_letter = (point[1] | 0x20) >= 'a' && (point[1] | 0x20) <= 'z';
        if ((is_letter && !is_exponent) || point[1] == '/')
            return true;
    }
    return false;
}

bool source_is_file(struct loader *l, const struct node *node)
{
    struct number number;
    struct error ignored;
    struct location location;
    if (node->kind != NODE_SCALAR || number_parse(slice_of(node->text), &number))
        return false;
    return locate(node, &location) ||
           (has_extension(node->text) && !loader_parse_number(l, node->text, &number, &ignored));
}

void source_remark(struct loader *l, const struct node *node, const char *format, ...)
{
    char text[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (source_is_file(l, node))
        (void)loader_mistake(l, node, "%s: %s", node->text, text);
    else
        (void)loader_mistake(l, node, "%s", text);
}

bool source_table(struct loader *l, const struct node *node, const struct table_options *options,
                  struct table *table)
{
    const char *name = "";
    struct location location;
    struct error err;
    if (l->must_restart || !loader_text(l, node, &name))
        return false;
    if (!locate(node, &location))
        return loader_mistake(l, node, "no such file: %s%s", location.path,
                              name[0] == '/'     ? ""
                              : node->place.line ? " (names are relative to the job file)"
                                                 : " (in --set, relative to the current folder)");
    if (!data_read(location.path, location.variable, options, table, &l->scratch, &err))
        return loader_mistake(l, node, "%s: %s", name, err.text);
    if (table->short_line > 0)
        loader_note(l, node,
                    "%s: line %zu has fewer cells than the header; those at its end count "
                    "as missing",
                    name, table->short_line);
    if (table->may_be_one_column && options->width == 0)
        loader_note(l, node,
                    "%s: this was read as two columns of whole numbers; if its commas are decimal, "
                    "write points",
                    name);
    return true;
}

static bool read_entry(struct loader *l, const struct node *node, struct array *array, size_t k)
{
    struct number number = {.real = NAN};
    struct error err;
    if (node->kind == NODE_LIST || node->kind == NODE_MAP)
        return loader_mistake(l, node, "a number must stand here");
    if (node->kind == NODE_SCALAR && !loader_parse_number(l, node->text, &number, &err))
        return loader_mistake(l, node, "this is neither a number nor a file: %s", err.text);
    return array_set(array, k, number, &l->scratch, &err) ||
           loader_mistake(l, node, "%s", err.text);
}

static bool read_entries(struct loader *l, const struct node *node, struct array *array,
                         size_t level, size_t index)
{
    if (level == array->rank)
        return read_entry(l, node, array, index);
    if (node->kind != NODE_LIST || node->count != array->shape[level])
        return loader_mistake(l, node, "this must be a list of %zu, like the first row",
                              array->shape[level]);
    bool ok = true;
    for (size_t i = 0; i < node->count; i++)
        ok = read_entries(l, node->items[i], array, level + 1, index * node->count + i) && ok;
    return ok;
}

static bool read_inline(struct loader *l, const struct node *node, struct array *array)
{
    *array = (struct array){0};
    size_t count = 1;
    for (const struct node *list = node; list->kind == NODE_LIST; list = list->items[0]) {
        if (list->count == 0 || array->rank == ARRAY_RANK_LIMIT)
            return loader_mistake(l, list, "this list is %s", list->count ? "too deep" : "empty");
        array->shape[array->rank++] = list->count;
        count *= list->count;
        if (count > node->weight)
            return loader_mistake(l, list, "the other rows are shorter than this one");
    }
    struct error err;
    if (!array_alloc_dense(array, false, &l->scratch, &err))
        return loader_mistake(l, node, "%s", err.text);
    return read_entries(l, node, array, 0, 0);
}

bool source_array(struct loader *l, const struct node *node, size_t columns, struct array *array)
{
    if (node->kind == NODE_MAP)
        return loader_mistake(l, node, "a number, a list or a file must stand here, not a mapping");
    if (!source_is_file(l, node))
        return read_inline(l, node, array);
    struct table table;
    if (!source_table(l, node, &(struct table_options){.width = columns}, &table))
        return false;
    *array = table.array;
    return true;
}

bool source_make_dense(struct loader *l, const struct node *node, struct array *array)
{
    struct error err;
    return array_make_dense(array, &l->scratch, &err) || source_refuse(l, node, "%s", err.text);
}

bool source_check_finite(struct loader *l, const struct node *node, const struct array *array)
{
    struct error err;
    return array_check_finite(array, &err) || source_refuse(l, node, "%s", err.text);
}

bool source_admit(struct loader *l, const struct node *node, const struct array *array)
{
    struct equation *equation = &l->problem->equation;
    if (!array->imaginary || equation->is_complex)
        return true;
    if (!problem_is_linear(l->problem))
        return source_refuse(l, node, "it is complex, but a `%s` model is real",
                             names_word(&model_names, equation->kind));
    equation->is_complex = l->unknowns == 0;
    l->must_restart = l->must_restart || l->unknowns > 0;
    return !l->must_restart;
}

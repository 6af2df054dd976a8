#include "client/input/sections/samples.h"

#include "client/input/sections/source.h"

#include <string.h>

static bool alloc_times(struct loader *l, struct samples *samples, size_t count)
{
    samples->count = count;
    if (count == 0)
        return source_refuse(l, samples->times_node, "it has no times");
    samples->times = loader_scratch(l, samples->times_node, count, sizeof *samples->times);
    return samples->times;
}

bool samples_read_times(struct loader *l, const struct node *node, struct samples *samples)
{
    samples->times_node = node;
    if (node->kind == NODE_LIST) {
        bool ok = alloc_times(l, samples, node->count);
        for (size_t i = 0; samples->times && i < node->count; i++)
            ok = loader_time(l, node->items[i], &samples->times[i]) && ok;
        return ok;
    }
    struct array array;
    if (!source_array(l, node, 1, &array) || !source_make_dense(l, node, &array))
        return false;
    char shape[ARRAY_SHAPE_TEXT];
    if (array.imaginary ||
        (array.rank > 1 && array.count != array.shape[0] && array.count != array.shape[1]))
        return source_refuse(l, node, "it is %s, but times must be one list of real numbers",
                             array_shape_text(&array, shape));
    if (!alloc_times(l, samples, array.count))
        return false;
    for (size_t i = 0; i < array.count; i++)
        samples->times[i] = user_clock_read_number(&l->clock, array.real[i]);
    return true;
}

static bool read_lists(struct loader *l, const struct node *map, size_t width,
                       struct samples *samples)
{
    const struct node *times = loader_require(l, map, "times", "[0, 1, 2]");
    const struct node *values = samples->values_node =
        loader_require(l, map, "values", "[0, 5, 0]");
    const bool has_times = times && samples_read_times(l, times, samples);
    struct array *array = &samples->values;
    if (!values || !source_array(l, values, width, array) || !has_times)
        return false;
    const size_t count = samples->count;
    const bool is_flat = array->rank < 2 || (array->rank == 2 && array->shape[0] == 1);
    const size_t length = array->rank == 2 ? array->shape[1] : array->count;
    if (array->rank == 2 && array->shape[0] == count)
        samples->width = array->shape[1];
    else if (is_flat && (length == count || count == 1))
        samples->width = length / count;
    char shape[ARRAY_SHAPE_TEXT];
    if (samples->width == 0)
        return source_refuse(l, values,
                             "the values are %s, but need a row for each of the %zu "
                             "times%s",
                             array_shape_text(array, shape), count,
                             array->rank == 2 && length == count ? "; they look transposed" : "");
    samples->stride = samples->width;
    return source_make_dense(l, values, array);
}

static bool read_options(struct loader *l, const struct node *map, struct table_options *options)
{
    static const char *const marks[] = {"point", "comma"};
    const int mark = loader_choice(l, node_get(map, "decimal"), "decimal mark",
                                   &(struct vocabulary){2, marks}, -1);
    if (mark >= 0)
        options->decimal = mark == 0 ? '.' : ',';
    bool ok = loader_text(l, node_get(map, "time"), &options->time);
    const struct node *columns = node_get(map, "columns");
    if (!columns)
        return ok;
    const bool is_list = columns->kind == NODE_LIST && columns->count > 0;
    options->column_count = is_list ? columns->count : 1;
    const char **names = loader_scratch(l, columns, options->column_count, sizeof *names);
    if (!names)
        return false;
    for (size_t i = 0; i < options->column_count; i++)
        ok = loader_text(l, is_list ? columns->items[i] : columns, &names[i]) && ok;
    options->columns = names;
    return ok;
}

/* A spreadsheet that has lost a date's format saves it as a count of days from 1900. */
static bool check_not_serial_dates(struct loader *l, const struct samples *samples)
{
    const double day = 86400, days_before_1970 = 25569;
    const double first = l->clock.origin / day + days_before_1970;
    for (size_t i = 0; i < samples->count; i++)
        if (!(samples->times[i] >= first - 1 &&
              samples->times[i] <= first + l->problem->duration / day + 1))
            return true;
    return source_refuse(l, samples->times_node,
                         "its times look like a spreadsheet's serial dates; save them as "
                         "timestamps, such as 2024-03-01T14:30:00");
}

static bool read_table(struct loader *l, const struct node *map, const struct node *file,
                       size_t width, struct samples *samples)
{
    struct table_options options = {.clock = &l->clock, .width = width > 0 ? width + 1 : 0};
    struct table table;
    if (!read_options(l, map, &options) || !source_table(l, file, &options, &table))
        return false;
    *samples = (struct samples){.times_node = file,
                                .values_node = file,
                                .lines = table.lines,
                                .values = table.array,
                                .first_value = 1,
                                .stride = table.array.shape[1]};
    char shape[ARRAY_SHAPE_TEXT];
    if (!table.lines && (options.time || options.columns))
        return source_refuse(l, file, "columns can be chosen only in delimited text");
    if (table.array.rank != 2 || samples->stride < 2)
        return source_refuse(l, file,
                             "it is %s, but a table needs a column of times and then "
                             "columns of values",
                             array_shape_text(&table.array, shape));
    if (!source_make_dense(l, file, &samples->values) ||
        !alloc_times(l, samples, table.array.shape[0]))
        return false;
    samples->width = samples->stride - 1;
    for (size_t i = 0; i < samples->count; i++) {
        const double time = samples->values.real[i * samples->stride];
        samples->times[i] = table.lines ? time : user_clock_read_number(&l->clock, time);
    }
    return !l->clock.is_stamped || table.has_timestamps || check_not_serial_dates(l, samples);
}

bool samples_read(struct loader *l, const struct node *node, size_t width, struct samples *samples)
{
    const char *const *keys =
        WORDS("table", "time", "columns", "decimal", "times", "values", "interpolation");
    if (node->kind == NODE_SCALAR)
        return read_table(l, NULL, node, width, samples);
    if (!loader_check_keys(l, node, "a series", keys))
        return false;
    const bool has_lists = node_get(node, "times") || node_get(node, "values");
    for (size_t i = 0; has_lists && strcmp(keys[i], "times") != 0; i++)
        if (node_get(node, keys[i]))
            return loader_mistake(l, node,
                                  "a series has `times` and `values`, or a `table`; "
                                  "`%s` belongs to a table",
                                  keys[i]);
    if (has_lists)
        return read_lists(l, node, width, samples);
    const struct node *file = loader_require(l, node, "table", "data.csv");
    return file && read_table(l, node, file, width, samples);
}

#include "client/input/sections/series.h"

#include "client/input/sections/source.h"
#include "client/input/sections/values.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROW_NAME_SIZE = 32
};

/* Of the horizon: what a time printed with ten digits can be off by. */
static const double printing_slack = 1e-9;

/* Rows as read, in the scratch arena. A table keeps its times in the first column of `values`. */
struct rows {
    const struct node *times_node, *values_node;
    size_t count, width;
    double *times;
    const size_t *lines;
    struct array values;
    size_t first_value, stride;
};

static const char *row_name(const struct rows *rows, size_t i, char name[ROW_NAME_SIZE])
{
    (void)snprintf(name, ROW_NAME_SIZE, rows->lines ? "line %zu" : "row %zu",
                   rows->lines ? rows->lines[i] : i + 1);
    return name;
}

static double slack(const struct loader *l)
{
    return printing_slack * l->problem->duration + 4 * DBL_EPSILON * fabs(l->clock.origin);
}

/* For messages. After a timestamp, seconds from the start say more than seconds from 1970. */
static double shown(const struct loader *l, double time)
{
    return l->clock.is_stamped ? time : l->clock.origin + time;
}

static bool make_dense(struct loader *l, const struct node *node, struct array *array)
{
    struct error err;
    return array_make_dense(array, &l->scratch, &err) || source_refuse(l, node, "%s", err.text);
}

static bool alloc_times(struct loader *l, struct rows *rows, size_t count)
{
    rows->count = count;
    rows->times = arena_doubles(&l->scratch, count, 1);
    if (count == 0)
        return source_refuse(l, rows->times_node, "it has no times");
    return rows->times ||
           loader_mistake(l, rows->times_node, "there is not enough memory for this");
}

static bool read_times(struct loader *l, const struct node *node, struct rows *rows)
{
    rows->times_node = node;
    if (node->kind == NODE_LIST) {
        bool ok = alloc_times(l, rows, node->count);
        for (size_t i = 0; rows->times && i < node->count; i++)
            ok = loader_time(l, node->items[i], &rows->times[i]) && ok;
        return ok;
    }
    struct array array;
    if (!source_array(l, node, 1, &array) || !make_dense(l, node, &array))
        return false;
    char shape[ARRAY_SHAPE_TEXT];
    if (array.imaginary ||
        (array.rank > 1 && array.count != array.shape[0] && array.count != array.shape[1]))
        return source_refuse(l, node, "it is %s, but times must be one list of real numbers",
                             array_shape_text(&array, shape));
    if (!alloc_times(l, rows, array.count))
        return false;
    for (size_t i = 0; i < array.count; i++)
        rows->times[i] = clock_read_number(&l->clock, array.real[i]);
    return true;
}

static bool read_lists(struct loader *l, const struct node *map, size_t width, struct rows *rows)
{
    const struct node *times = loader_require(l, map, "times", "[0, 1, 2]");
    const struct node *values = rows->values_node = loader_require(l, map, "values", "[0, 5, 0]");
    const bool has_times = times && read_times(l, times, rows);
    struct array *array = &rows->values;
    if (!values || !source_array(l, values, width, array) || !has_times)
        return false;
    const size_t count = rows->count;
    const bool is_flat = array->rank < 2 || (array->rank == 2 && array->shape[0] == 1);
    const size_t length = array->rank == 2 ? array->shape[1] : array->count;
    if (array->rank == 2 && array->shape[0] == count)
        rows->width = array->shape[1];
    else if (is_flat && (length == count || count == 1))
        rows->width = length / count;
    char shape[ARRAY_SHAPE_TEXT];
    if (rows->width == 0)
        return source_refuse(l, values,
                             "the values are %s, but need a row for each of the %zu "
                             "times%s",
                             array_shape_text(array, shape), count,
                             array->rank == 2 && length == count ? "; they look transposed" : "");
    rows->stride = rows->width;
    return make_dense(l, values, array);
}

static bool read_options(struct loader *l, const struct node *map, struct table_options *options)
{
    static const char *const marks[] = {"point", "comma"};
    const int mark = loader_choice(l, node_get(map, "decimal"), "decimal mark",
                                   &(struct vocabulary){2, marks}, 2);
    options->decimal = ".,"[mark];
    bool ok = loader_text(l, node_get(map, "time"), &options->time);
    const struct node *columns = node_get(map, "columns");
    if (!columns)
        return ok;
    const bool is_list = columns->kind == NODE_LIST && columns->count > 0;
    options->column_count = is_list ? columns->count : 1;
    const char **names = arena_alloc(&l->scratch, options->column_count, sizeof *names);
    if (!names)
        return loader_mistake(l, columns, "there is not enough memory for this");
    for (size_t i = 0; i < options->column_count; i++)
        ok = loader_text(l, is_list ? columns->items[i] : columns, &names[i]) && ok;
    options->columns = names;
    return ok;
}

/* A spreadsheet that has lost a date's format saves it as a count of days from 1900. */
static bool check_not_serial_dates(struct loader *l, const struct rows *rows)
{
    const double day = 86400, days_before_1970 = 25569;
    const double first = l->clock.origin / day + days_before_1970;
    for (size_t i = 0; i < rows->count; i++)
        if (!(rows->times[i] >= first - 1 &&
              rows->times[i] <= first + l->problem->duration / day + 1))
            return true;
    return source_refuse(l, rows->times_node,
                         "its times look like a spreadsheet's serial dates; save them as "
                         "timestamps, such as 2024-03-01T14:30:00");
}

static bool read_table(struct loader *l, const struct node *map, const struct node *file,
                       size_t width, struct rows *rows)
{
    struct table_options options = {.clock = &l->clock, .width = width > 0 ? width + 1 : 0};
    struct table table;
    if (!read_options(l, map, &options) || !source_table(l, file, &options, &table))
        return false;
    *rows = (struct rows){.times_node = file,
                          .values_node = file,
                          .lines = table.lines,
                          .values = table.array,
                          .first_value = 1,
                          .stride = table.array.shape[1]};
    char shape[ARRAY_SHAPE_TEXT];
    if (!table.lines && (options.time || options.columns))
        return source_refuse(l, file, "columns can be chosen only in delimited text");
    if (table.array.rank != 2 || rows->stride < 2)
        return source_refuse(l, file,
                             "it is %s, but a table needs a column of times and then "
                             "columns of values",
                             array_shape_text(&table.array, shape));
    if (!make_dense(l, file, &rows->values) || !alloc_times(l, rows, table.array.shape[0]))
        return false;
    rows->width = rows->stride - 1;
    for (size_t i = 0; i < rows->count; i++) {
        const double time = rows->values.real[i * rows->stride];
        rows->times[i] = table.lines ? time : clock_read_number(&l->clock, time);
    }
    return !l->clock.is_stamped || table.has_timestamps || check_not_serial_dates(l, rows);
}

static bool read_rows(struct loader *l, const struct node *node, size_t width, struct rows *rows)
{
    const char *const *keys =
        WORDS("table", "time", "columns", "decimal", "times", "values", "interpolation");
    if (node->kind == NODE_SCALAR)
        return read_table(l, NULL, node, width, rows);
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
        return read_lists(l, node, width, rows);
    const struct node *file = loader_require(l, node, "table", "data.csv");
    return file && read_table(l, node, file, width, rows);
}

static bool check_times(struct loader *l, const struct rows *rows, bool must_be_ordered)
{
    char name[ROW_NAME_SIZE];
    for (size_t i = 0; i < rows->count; i++) {
        if (!isfinite(rows->times[i]))
            return source_refuse(l, rows->times_node, "%s: the time is not finite",
                                 row_name(rows, i, name));
        if (must_be_ordered && i > 0 && rows->times[i] < rows->times[i - 1])
            return source_refuse(
                l, rows->times_node, "%s: the time %.15g comes after %.15g; sort by time",
                row_name(rows, i, name), shown(l, rows->times[i]), shown(l, rows->times[i - 1]));
    }
    return l->problem->duration > 0;
}

static bool confine(struct loader *l, struct rows *rows)
{
    const double duration = l->problem->duration;
    char name[ROW_NAME_SIZE];
    for (size_t i = 0; i < rows->count; i++) {
        const double time = rows->times[i];
        if (time < -slack(l) || time > duration + slack(l))
            return source_refuse(l, rows->times_node,
                                 "%s: the time %.15g lies outside the horizon, "
                                 "%.15g to %.15g; remove it, or change `time`",
                                 row_name(rows, i, name), shown(l, time), shown(l, 0),
                                 shown(l, duration));
        rows->times[i] = fmin(fmax(time, 0), duration);
    }
    return true;
}

static bool cover(struct loader *l, struct rows *rows)
{
    const double duration = l->problem->duration;
    double *first = rows->times, *last = rows->times + rows->count - 1;
    if (*first > slack(l) || *last < duration - slack(l) || first == last)
        return source_refuse(l, rows->times_node,
                             "its times run from %.15g to %.15g, but must "
                             "cover the horizon, %.15g to %.15g; add a row at its %s",
                             shown(l, *first), shown(l, *last), shown(l, 0), shown(l, duration),
                             *first > slack(l) ? "start" : "end");
    *first = fmin(*first, 0);
    *last = fmax(*last, duration);
    return true;
}

static bool check_width(struct loader *l, const struct rows *rows, enum series_role role,
                        size_t width)
{
    if (width == 0 || rows->width == width)
        return width > 0;
    const char *remedy = "";
    if (rows->first_value > 0 && rows->count == width + 1 && rows->stride > rows->count + 1)
        remedy = "; it looks transposed";
    else if (rows->lines && rows->width > width)
        remedy = "; choose some with `columns`";
    return source_refuse(l, rows->values_node, "it has %zu value%s for each time, but %s %zu%s",
                         rows->width, rows->width == 1 ? "" : "s",
                         role == SERIES_SIGNAL ? "the shape's columns number"
                                               : "the rows of C q number",
                         width, remedy);
}

static bool check_values(struct loader *l, const struct rows *rows, enum series_role role)
{
    char name[ROW_NAME_SIZE];
    for (size_t i = 0; i < rows->count; i++) {
        for (size_t j = 0; j < rows->width; j++) {
            const size_t k = i * rows->stride + rows->first_value + j;
            const double real = rows->values.real[k];
            const double imaginary = rows->values.imaginary ? rows->values.imaginary[k] : 0;
            const char *fault = NULL;
            if (isinf(real) || isinf(imaginary))
                fault = "infinite";
            else if (role != SERIES_OBSERVATIONS && (isnan(real) || isnan(imaginary)))
                fault = "missing; only observations may have gaps";
            else if (role == SERIES_SIGNAL && imaginary != 0)
                fault = "complex; a signal is real, so put the phase in its shape";
            if (fault)
                return source_refuse(l, rows->values_node, "%s: value %zu is %s",
                                     row_name(rows, i, name), j + 1, fault);
        }
    }
    return role == SERIES_SIGNAL || source_admit(l, rows->values_node, &rows->values);
}

static int compare_rows(const void *a, const void *b)
{
    const double *x = *(const double *const *)a, *y = *(const double *const *)b;
    return *x != *y ? (*x > *y) - (*x < *y) : (x > y) - (x < y);
}

/* In order of time; rows at one time keep their order. A gap in one part is a gap in both. */
static bool store(struct loader *l, const struct rows *rows, size_t parts, struct series *series)
{
    const size_t width = rows->width;
    double *times = loader_alloc(l, rows->times_node, rows->count, sizeof *times);
    double *values = loader_alloc(l, rows->times_node, rows->count, parts * width * sizeof *values);
    const double **order = arena_alloc(&l->scratch, rows->count, sizeof *order);
    if (!times || !values || !order)
        return loader_mistake(l, rows->times_node, "there is not enough memory for this");
    for (size_t i = 0; i < rows->count; i++)
        order[i] = &rows->times[i];
    qsort(order, rows->count, sizeof *order, compare_rows);
    for (size_t i = 0; i < rows->count; i++) {
        const size_t from = (size_t)(order[i] - rows->times) * rows->stride + rows->first_value;
        double *row = values + i * parts * width;
        times[i] = *order[i];
        memcpy(row, rows->values.real + from, width * sizeof *row);
        for (size_t j = 0; parts == 2 && j < width; j++) {
            row[width + j] = rows->values.imaginary ? rows->values.imaginary[from + j] : 0;
            if (isnan(row[j]) || isnan(row[width + j]))
                row[j] = row[width + j] = NAN;
        }
    }
    *series = (struct series){rows->count, parts * width, times, values, series->interpolation};
    return true;
}

bool series_read(struct loader *l, const struct node *node, enum series_role role, size_t width,
                 struct series *series)
{
    *series = (struct series){
        .interpolation =
            (enum interpolation)loader_choice(l, node_get(node, "interpolation"), "interpolation",
                                              &interpolation_names, INTERPOLATION_LINEAR),
    };
    struct rows rows = {0};
    bool ok = read_rows(l, node, width, &rows);
    if (ok) {
        const bool is_sampled = role == SERIES_OBSERVATIONS;
        const bool has_values = check_width(l, &rows, role, width) && check_values(l, &rows, role);
        ok = check_times(l, &rows, !is_sampled) && (is_sampled ? confine : cover)(l, &rows) &&
             has_values && store(l, &rows, role == SERIES_SIGNAL ? 1 : values_parts(l), series);
    }
    arena_release(&l->scratch);
    return ok;
}

double *series_read_times(struct loader *l, const struct node *node, size_t *count)
{
    struct rows rows = {0};
    double *times = NULL;
    if (read_times(l, node, &rows) && check_times(l, &rows, true) && confine(l, &rows))
        times = loader_alloc(l, node, rows.count + 2, sizeof *times);
    if (times) {
        memcpy(times, rows.times, rows.count * sizeof *times);
        *count = rows.count;
    }
    arena_release(&l->scratch);
    return times;
}

#include "client/input/formats/delimited/layout.h"

#include "client/input/formats/catalogue.h"
#include "client/input/formats/delimited/cell.h"
#include "client/input/limits.h"
#include "common/sizes.h"

#include <stdlib.h>

/* What one pass over the rows of numbers finds. */
struct extent {
    size_t first;         /* the first column that is not empty throughout */
    size_t filled, count; /* the largest of any row */
    size_t widest_line;   /* the first that is filled so far */
    size_t fewest, shortest_line;
    bool starts_with_index; /* the first column counts the rows */
};

bool layout_next(const struct table_layout *layout, struct cursor *cursor, struct row *row)
{
    while (rows_next_content(cursor, row))
        if (row->has_overflowed || !header_is_repeated(row, &layout->top.header))
            return true;
    return false;
}

static bool measure(struct table_layout *layout, struct row *row, struct extent *extent,
                    struct error *err)
{
    *extent = (struct extent){.first = SIZE_MAX, .fewest = SIZE_MAX, .starts_with_index = true};
    size_t base = 0;
    for (struct cursor cursor = layout->top.data; layout_next(layout, &cursor, row);
         layout->rows++) {
        if (row->has_overflowed)
            return fail(err, ERROR_INPUT, "line %zu: it has more than the limit of %d cells",
                        row->start.line, LIMIT_COLUMNS);
        if (layout->rows == 0)
            base = cell_is_whole(row->cells[0], 1);
        extent->starts_with_index &= cell_is_whole(row->cells[0], base + layout->rows);
        if (row_first_filled(row) < extent->first)
            extent->first = row_first_filled(row);
        if (row->count > extent->count)
            extent->count = row->count;
        if (row->filled > extent->filled) {
            extent->filled = row->filled;
            extent->widest_line = row->start.line;
        }
        if (row->count < extent->fewest) {
            extent->fewest = row->count;
            extent->shortest_line = row->start.line;
        }
    }
    return layout->rows > 0 || fail(err, ERROR_INPUT, "it holds no rows of numbers");
}

/* A cell too many or too few would shift the values after it into the wrong columns. */
static bool check_even(struct table_layout *layout, const struct extent *extent, struct error *err)
{
    const bool uses_names = layout->top.has_names;
    const size_t named = layout->top.header.filled;
    if (uses_names && layout->top.header.count > 0 && extent->filled > layout->top.header.count)
        return fail(err, ERROR_INPUT,
                    "line %zu: it has %zu cells, but the header on line %zu has %zu",
                    extent->widest_line, extent->filled, layout->top.header.start.line, named);
    const bool is_blank_separated = layout->top.data.separator == ' ';
    if (uses_names && is_blank_separated && named > extent->filled)
        return fail(err, ERROR_INPUT,
                    "line %zu: the header has %zu words for %zu columns; put names with "
                    "blanks in quotes, or choose columns by number",
                    layout->top.header.start.line, named, extent->filled);
    if (extent->fewest >= extent->filled)
        return true;
    if (named >= extent->filled && !is_blank_separated) {
        layout->short_line = extent->shortest_line;
        return true;
    }
    return fail(err, ERROR_INPUT,
                "line %zu has %zu cells, but line %zu has %zu; every row needs the same, "
                "with NaN for a missing value",
                extent->shortest_line, extent->fewest, extent->widest_line, extent->filled);
}

static bool choose_column(const struct table_layout *layout, const struct extent *extent,
                          const char *name, size_t *column, struct error *err)
{
    size_t matches;
    *column = header_column(&layout->top.header, name, &matches);
    if (matches > 1)
        return fail(err, ERROR_INPUT, "%zu columns are called `%s`; choose one by its number",
                    matches, name);
    if (matches == 0)
        *column = header_column_number(name) - 1;
    if (matches == 1 || *column < extent->count)
        return true;
    struct catalogue names = {0};
    for (size_t i = 0; i < layout->top.header.filled; i++)
        catalogue_add(&names, layout->top.header.cells[i]);
    if (names.count == 0)
        return fail(err, ERROR_INPUT, "it has no column `%s`: it has %zu columns and no header",
                    name, extent->count);
    return fail(err, ERROR_INPUT, "it has no column `%s`; its header has: %s", name, names.list);
}

/* Drops the columns that are empty and have no name, as tabs for alignment leave them. */
static bool drop_empty_columns(struct table_layout *layout, struct row *row, struct error *err)
{
    bool *is_used = calloc(layout->width + 1, sizeof *is_used);
    if (!is_used)
        return fail_memory(err);
    for (struct cursor cursor = layout->top.data; layout_next(layout, &cursor, row);)
        for (size_t i = 0; i < layout->width && layout->columns[i] < row->count; i++)
            is_used[i] |= row->cells[layout->columns[i]].size > 0;
    size_t kept = 0;
    for (size_t i = 0; i < layout->width; i++)
        if (is_used[i] || row_cell(&layout->top.header, layout->columns[i]).size > 0)
            layout->columns[kept++] = layout->columns[i];
    layout->width = kept;
    free(is_used);
    return true;
}

/* Empty cells at the end of every row are a silent sensor or a habit of the writer; an unnamed
 * first column that counts is time or a row index. The width that the job expects tells which. */
static void find_span(const struct table_layout *layout, const struct extent *extent, size_t width,
                      size_t *first, size_t *end)
{
    const struct row *header = &layout->top.header;
    *first = extent->first;
    *end = extent->filled;
    if (header->filled >= *end && row_first_filled(header) < *first)
        *first = row_first_filled(header);
    if (header->filled > *end && header->filled <= extent->count && !header->is_comment)
        *end = header->filled;
    const bool has_unnamed_first = header->filled > 1 && header->cells[0].size == 0;
    if (extent->starts_with_index && has_unnamed_first && *end != width && *end > 1)
        *first = 1;
    const size_t available = size_max(extent->count, header->filled);
    if (*end < *first + width && *first + width == available && layout->top.data.separator != ' ' &&
        (header->count == 0 || header->filled == available))
        *end = available;
}

static bool names_time(struct slice name)
{
    return slice_equal(name, slice_of("t")) || slice_spells(name, "time") ||
           slice_spells(name, "timestamp");
}

/* Where the times have moved from the first column, the values may have changed places too. */
static bool check_time_is_first(const struct row *header, size_t first, size_t end,
                                struct error *err)
{
    const struct slice name = row_cell(header, first);
    if (header->filled != end || names_time(name))
        return true;
    for (size_t i = first + 1; i < end; i++)
        if (names_time(header->cells[i]))
            return fail(
                err, ERROR_INPUT,
                "line %zu: column %zu is called `%.*s`, but times come from the first; name the "
                "columns beside `table`, with `time: NAME` and `columns: [NAME, ...]`",
                header->start.line, i + 1, slice_shown(header->cells[i]), header->cells[i].data);
    return true;
}

static bool choose_columns(struct table_layout *layout, const struct extent *extent,
                           const struct table_options *options, struct row *row, struct error *err)
{
    size_t first, end;
    find_span(layout, extent, options->column_count > 0 ? 0 : options->width, &first, &end);
    if (options->clock && !options->time &&
        !check_time_is_first(&layout->top.header, first, end, err))
        return false;
    layout->columns = calloc(1 + end + options->column_count, sizeof *layout->columns);
    if (!layout->columns)
        return fail_memory(err);
    size_t *columns = layout->columns;
    columns[layout->width++] = first;
    if (options->time && !choose_column(layout, extent, options->time, columns, err))
        return false;
    for (size_t i = 0; i < options->column_count; i++)
        if (!choose_column(layout, extent, options->columns[i], &columns[layout->width++], err))
            return false;
    if (options->column_count > 0)
        return true;
    for (size_t column = first; column < end; column++)
        if (column != columns[0])
            columns[layout->width++] = column;
    return layout->width <= options->width || options->time || drop_empty_columns(layout, row, err);
}

bool layout_find(struct cursor start, const struct table_options *options,
                 struct table_layout *layout, struct error *err)
{
    *layout = (struct table_layout){0};
    struct row row = {0};
    struct extent extent;
    const bool ok = header_find(start, options, &layout->top, &row, err) &&
                    measure(layout, &row, &extent, err) && check_even(layout, &extent, err) &&
                    choose_columns(layout, &extent, options, &row, err);
    row_release(&row);
    return ok;
}

void layout_release(struct table_layout *layout)
{
    row_release(&layout->top.header);
    free(layout->columns);
}

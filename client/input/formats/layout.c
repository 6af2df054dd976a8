#include "client/input/formats/layout.h"

#include "client/input/formats/catalogue.h"
#include "client/input/formats/cell.h"
#include "client/input/formats/text.h"
#include "client/input/limits.h"

#include <stdlib.h>
#include <string.h>

#define refuse(err, ...) fail(err, ERROR_INPUT, __VA_ARGS__)
#define NO_COLUMN SIZE_MAX

enum {
    DOUBTFUL_LINES = 3
};

/* What one pass over the rows of numbers finds. */
struct extent {
    size_t first;         /* the first column that is not empty throughout */
    size_t filled, count; /* the largest of any row */
    size_t widest_line;   /* the first that is filled so far */
    size_t fewest, shortest_line;
    bool starts_with_index; /* the first column counts the rows */
};

static bool is_value(enum cell_kind kind)
{
    return kind == CELL_NUMBER || kind == CELL_STAMP;
}

static size_t first_filled(const struct row *row)
{
    size_t column = 0;
    while (column < row->filled && row->cells[column].size == 0)
        column++;
    return column;
}

static size_t count_kind(const struct row *row, size_t from, enum cell_kind kind)
{
    size_t count = 0;
    for (size_t i = from; i < row->filled; i++)
        count += cell_kind(row->cells[i]) == kind;
    return count;
}

static bool is_whole(struct bytes cell, size_t value)
{
    size_t found = 0;
    for (size_t i = 0; i < cell.size; i++) {
        if (!text_is_digit(cell.data[i]) || found > value)
            return false;
        found = 10 * found + (size_t)(cell.data[i] - '0');
    }
    return cell.size > 0 && found == value;
}

/* pandas calls unnamed columns 0, 1, 2 and so on. */
static bool counts_columns(const struct row *row, size_t from)
{
    for (size_t i = from; i < row->filled; i++)
        if (!is_whole(row->cells[i], i - from))
            return false;
    return row->filled > from;
}

static bool begins_like_number(struct bytes cell)
{
    size_t i = 0;
    while (i < cell.size && strchr("+-.,", cell.data[i]))
        i++;
    return i < cell.size && text_is_digit(cell.data[i]);
}

/* A row with one faulty cell must not pass for a title or a header, and be lost. */
static bool may_be_data(const struct row *row, const struct row *header)
{
    const size_t first = first_filled(row);
    if (row->is_comment || (first == 1 && header->count == 0 && counts_columns(row, 1)))
        return false;
    if (begins_like_number(row->cells[first]) || cell_kind(row->cells[first]) != CELL_TEXT)
        return true;
    const bool has_named_columns = !header->is_comment && header->filled == row->filled &&
                                   count_kind(header, 0, CELL_NUMBER) == 0 &&
                                   count_kind(header, first + 1, CELL_TEXT) > 0;
    return has_named_columns && count_kind(row, first + 1, CELL_NUMBER) > 0 &&
           count_kind(row, first + 1, CELL_TEXT) == 0;
}

static bool is_surely_data(const struct row *row, const struct table_options *options)
{
    const size_t values = count_kind(row, 0, CELL_NUMBER) + count_kind(row, 0, CELL_STAMP);
    const size_t gaps = count_kind(row, 0, CELL_GAP);
    return values >= (options->clock ? 2U : 1U) && values + gaps == row->filled;
}

static void keep_as_header(struct layout *layout, const struct row *row)
{
    struct cursor cursor = row->start;
    (void)rows_next(&cursor, &layout->header);
}

static bool is_mostly_numbers(const struct row *row)
{
    const size_t numbers = count_kind(row, 0, CELL_NUMBER);
    return numbers >= 2 && 2 * numbers > row->filled;
}

/* A comment serves as the header only where no other line does. */
static bool may_be_header(const struct row *row, const struct row *header, bool follows_numbers)
{
    return !row->is_comment || (!follows_numbers && (header->count == 0 || header->is_comment));
}

/* The numbers begin after the last line of text that comes before a faultless row, and that line
 * is the header. A few lines of a title may begin with a number, as a date does. */
static bool find_data(struct cursor cursor, const struct table_options *options,
                      struct layout *layout, struct row *row)
{
    size_t doubtful = 0;
    while (doubtful < DOUBTFUL_LINES && rows_next(&cursor, row)) {
        if (may_be_data(row, &layout->header)) {
            if (doubtful++ == 0)
                layout->data = row->start;
            if (is_surely_data(row, options) || is_mostly_numbers(row))
                break;
        } else if (may_be_header(row, &layout->header, doubtful > 0)) {
            if (doubtful > 0 && count_kind(row, 0, CELL_NUMBER) > 0)
                break;
            keep_as_header(layout, row);
            doubtful = 0;
        }
    }
    return doubtful > 0;
}

static bool same_text(struct bytes a, struct bytes b)
{
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

/* The column with exactly this name or, failing that, with it in another letter case. */
static size_t find_named(const struct row *header, const char *name, size_t *matches)
{
    const struct bytes wanted = text_trim(bytes_of(name));
    size_t found = NO_COLUMN;
    *matches = 0;
    for (int is_exact = 1; is_exact >= 0 && *matches == 0; is_exact--) {
        for (size_t i = 0; i < header->filled; i++) {
            if (is_exact ? same_text(header->cells[i], wanted)
                         : bytes_spell(header->cells[i], name)) {
                found = i;
                ++*matches;
            }
        }
    }
    return found;
}

static size_t column_number(const char *name)
{
    char *end;
    const unsigned long number = strtoul(name, &end, 10);
    return text_is_digit(*name) && !*end && number <= LIMIT_COLUMNS ? number : 0;
}

static bool has_all_names(const struct row *row, const struct table_options *options)
{
    size_t named = 0, matches;
    for (size_t i = 0; i <= options->column_count; i++) {
        const char *name = i < options->column_count ? options->columns[i] : options->time;
        if (!name || column_number(name) > 0)
            continue;
        if (find_named(row, name, &matches) == NO_COLUMN)
            return false;
        named++;
    }
    return named > 0;
}

/* With names to look for, the header is the line that has them. A line of units may follow it. */
static bool find_data_by_names(struct cursor cursor, const struct table_options *options,
                               struct layout *layout, struct row *row)
{
    if (!options->time && options->column_count == 0)
        return false;
    do {
        if (!rows_next(&cursor, row))
            return false;
    } while (!has_all_names(row, options));
    keep_as_header(layout, row);
    while (rows_next_content(&cursor, row)) {
        for (size_t i = 0; i < row->filled; i++) {
            const enum cell_kind kind = cell_kind(row->cells[i]);
            if (is_value(kind) || (i == 0 && begins_like_number(row->cells[i]))) {
                layout->data = row->start;
                return true;
            }
        }
    }
    return false;
}

static bool repeats_header(const struct row *row, const struct row *header)
{
    for (size_t i = 0; i < row->filled; i++)
        if (!same_text(row->cells[i], row_cell(header, i)))
            return false;
    return row->filled == header->filled && count_kind(header, 0, CELL_TEXT) > 0;
}

bool layout_next(const struct layout *layout, struct cursor *cursor, struct row *row)
{
    while (rows_next_content(cursor, row))
        if (row->has_overflowed || !repeats_header(row, &layout->header))
            return true;
    return false;
}

static bool measure(struct layout *layout, struct row *row, struct extent *extent,
                    struct error *err)
{
    *extent = (struct extent){.first = NO_COLUMN, .fewest = SIZE_MAX, .starts_with_index = true};
    size_t base = 0;
    for (struct cursor cursor = layout->data; layout_next(layout, &cursor, row); layout->rows++) {
        if (row->has_overflowed)
            return refuse(err, "line %zu: it has more than the limit of %d cells", row->start.line,
                          LIMIT_COLUMNS);
        if (layout->rows == 0)
            base = is_whole(row->cells[0], 1);
        extent->starts_with_index &= is_whole(row->cells[0], base + layout->rows);
        if (first_filled(row) < extent->first)
            extent->first = first_filled(row);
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
    return layout->rows > 0 || refuse(err, "it holds no rows of numbers");
}

/* A cell too many or too few would shift the values after it into the wrong columns. */
static bool check_even(struct layout *layout, const struct extent *extent, bool uses_names,
                       struct error *err)
{
    const size_t named = layout->header.filled;
    if (uses_names && layout->header.count > 0 && extent->filled > layout->header.count)
        return refuse(err, "line %zu: it has %zu cells, but the header on line %zu has %zu",
                      extent->widest_line, extent->filled, layout->header.start.line, named);
    const bool is_blank_separated = layout->data.separator == ' ';
    if (uses_names && is_blank_separated && named > extent->filled)
        return refuse(err,
                      "line %zu: the header has %zu words for %zu columns; put names with "
                      "blanks in quotes, or choose columns by number",
                      layout->header.start.line, named, extent->filled);
    if (extent->fewest >= extent->filled)
        return true;
    if (named >= extent->filled && !is_blank_separated) {
        layout->short_line = extent->shortest_line;
        return true;
    }
    return refuse(err,
                  "line %zu has %zu cells, but line %zu has %zu; every row needs the same, "
                  "with NaN for a missing value",
                  extent->shortest_line, extent->fewest, extent->widest_line, extent->filled);
}

static bool choose_column(const struct layout *layout, const struct extent *extent,
                          const char *name, size_t *column, struct error *err)
{
    size_t matches;
    *column = find_named(&layout->header, name, &matches);
    if (matches > 1)
        return refuse(err, "%zu columns are called `%s`; choose one by its number", matches, name);
    if (matches == 0)
        *column = column_number(name) - 1;
    if (matches == 1 || *column < extent->count)
        return true;
    struct catalogue names = {0};
    for (size_t i = 0; i < layout->header.filled; i++)
        catalogue_add(&names, layout->header.cells[i]);
    if (names.count == 0)
        return refuse(err, "it has no column `%s`: it has %zu columns and no header", name,
                      extent->count);
    return refuse(err, "it has no column `%s`; its header has: %s", name, names.list);
}

/* Drops the columns that are empty and have no name, as tabs for alignment leave them. */
static bool drop_empty_columns(struct layout *layout, struct row *row, struct error *err)
{
    bool *is_used = calloc(layout->width + 1, sizeof *is_used);
    if (!is_used)
        return fail_memory(err);
    for (struct cursor cursor = layout->data; layout_next(layout, &cursor, row);)
        for (size_t i = 0; i < layout->width && layout->columns[i] < row->count; i++)
            is_used[i] |= row->cells[layout->columns[i]].size > 0;
    size_t kept = 0;
    for (size_t i = 0; i < layout->width; i++)
        if (is_used[i] || row_cell(&layout->header, layout->columns[i]).size > 0)
            layout->columns[kept++] = layout->columns[i];
    layout->width = kept;
    free(is_used);
    return true;
}

/* Empty cells at the end of every row are a silent sensor or a habit of the writer; an unnamed
 * first column that counts is time or a row index. The width that the job expects tells which. */
static void find_span(const struct layout *layout, const struct extent *extent, size_t width,
                      size_t *first, size_t *end)
{
    const struct row *header = &layout->header;
    *first = extent->first;
    *end = extent->filled;
    if (header->filled >= *end && first_filled(header) < *first)
        *first = first_filled(header);
    if (header->filled > *end && header->filled <= extent->count && !header->is_comment)
        *end = header->filled;
    const bool has_unnamed_first = header->filled > 1 && header->cells[0].size == 0;
    if (extent->starts_with_index && has_unnamed_first && *end != width && *end > 1)
        *first = 1;
    const size_t available = extent->count > header->filled ? extent->count : header->filled;
    if (*end < *first + width && *first + width == available && layout->data.separator != ' ' &&
        (header->count == 0 || header->filled == available))
        *end = available;
}

static bool names_time(struct bytes name)
{
    return same_text(name, bytes_of("t")) || bytes_spell(name, "time") ||
           bytes_spell(name, "timestamp");
}

/* Where the times have moved from the first column, the values may have changed places too. */
static bool check_time_is_first(const struct row *header, size_t first, size_t end,
                                struct error *err)
{
    const struct bytes name = row_cell(header, first);
    if (header->filled != end || names_time(name))
        return true;
    for (size_t i = first + 1; i < end; i++)
        if (names_time(header->cells[i]))
            return refuse(
                err,
                "line %zu: column %zu is called `%.*s`, but times come from the first; name the "
                "columns beside `table`, with `time: NAME` and `columns: [NAME, ...]`",
                header->start.line, i + 1, bytes_shown(header->cells[i]), header->cells[i].data);
    return true;
}

static bool choose_columns(struct layout *layout, const struct extent *extent,
                           const struct table_options *options, struct row *row, struct error *err)
{
    size_t first, end;
    find_span(layout, extent, options->column_count > 0 ? 0 : options->width, &first, &end);
    if (options->clock && !options->time && !check_time_is_first(&layout->header, first, end, err))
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

/* A first row of 0, 1, 2 above rows that start again from 0 is more likely a header than data. */
static bool check_first_row(const struct layout *layout, struct row *row, struct error *err)
{
    struct cursor cursor = layout->data;
    if (layout->header.count > 0 || !layout_next(layout, &cursor, row) || !counts_columns(row, 0))
        return true;
    const size_t line = row->start.line;
    if (!layout_next(layout, &cursor, row) || !bytes_begin(row->cells[0], "0.") ||
        cell_read(row->cells[0], '.').number.real != 0)
        return true;
    return refuse(err,
                  "line %zu: it may be a header that numbers the columns, or data; name the "
                  "columns, or write its time as 0.0",
                  line);
}

bool layout_find(struct cursor start, const struct table_options *options, struct layout *layout,
                 struct error *err)
{
    *layout = (struct layout){0};

    struct row row = {0};
    const bool uses_names = find_data_by_names(start, options, layout, &row);
    if (!uses_names)
        row_release(&layout->header);
    struct extent extent;
    const bool ok = (uses_names || find_data(start, options, layout, &row) ||
                     refuse(err, "it holds no rows of numbers")) &&
                    check_first_row(layout, &row, err) && measure(layout, &row, &extent, err) &&
                    check_even(layout, &extent, uses_names, err) &&
                    choose_columns(layout, &extent, options, &row, err);
    row_release(&row);
    return ok;
}

void layout_release(struct layout *layout)
{
    row_release(&layout->header);
    free(layout->columns);
}

#include "client/input/formats/delimited/header.h"

#include "client/input/formats/delimited/cell.h"
#include "client/input/formats/text.h"
#include "client/input/limits.h"

#include <stdlib.h>
#include <string.h>

enum {
    DOUBTFUL_LINES = 3 /* so many in a row that may be data are no title */
};

static bool is_value(enum cell_kind kind)
{
    return kind == CELL_NUMBER || kind == CELL_STAMP;
}

static size_t count_kind(const struct row *row, size_t from, enum cell_kind kind)
{
    size_t count = 0;
    for (size_t i = from; i < row->filled; i++)
        count += cell_kind(row->cells[i]) == kind;
    return count;
}

/* pandas calls unnamed columns 0, 1, 2 and so on. */
static bool counts_columns(const struct row *row, size_t from)
{
    for (size_t i = from; i < row->filled; i++)
        if (!cell_is_whole(row->cells[i], i - from))
            return false;
    return row->filled > from;
}

static bool begins_like_number(struct slice cell)
{
    size_t i = 0;
    while (i < cell.size && strchr("+-.,", cell.data[i]))
        i++;
    return i < cell.size && text_is_digit(cell.data[i]);
}

/* A row with one faulty cell must not pass for a title or a header, and be lost. */
static bool may_be_data(const struct row *row, const struct row *header)
{
    const size_t first = row_first_filled(row);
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

static void keep_as_header(struct heading *heading, const struct row *row)
{
    struct cursor cursor = row->start;
    (void)rows_next(&cursor, &heading->header);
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
                      struct heading *heading, struct row *row)
{
    size_t doubtful = 0;
    while (doubtful < DOUBTFUL_LINES && rows_next(&cursor, row)) {
        if (may_be_data(row, &heading->header)) {
            if (doubtful++ == 0)
                heading->data = row->start;
            if (is_surely_data(row, options) || is_mostly_numbers(row))
                break;
        } else if (may_be_header(row, &heading->header, doubtful > 0)) {
            if (doubtful > 0 && count_kind(row, 0, CELL_NUMBER) > 0)
                break;
            keep_as_header(heading, row);
            doubtful = 0;
        }
    }
    return doubtful > 0;
}

size_t header_column(const struct row *header, const char *name, size_t *matches)
{
    const struct slice wanted = text_trim(slice_of(name));
    size_t found = HEADER_NO_COLUMN;
    *matches = 0;
    for (int is_exact = 1; is_exact >= 0 && *matches == 0; is_exact--) {
        for (size_t i = 0; i < header->filled; i++) {
            if (is_exact ? slice_equal(header->cells[i], wanted)
                         : slice_spells(header->cells[i], name)) {
                found = i;
                ++*matches;
            }
        }
    }
    return found;
}

size_t header_column_number(const char *name)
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
        if (!name || header_column_number(name) > 0)
            continue;
        if (header_column(row, name, &matches) == HEADER_NO_COLUMN)
            return false;
        named++;
    }
    return named > 0;
}

/* With names to look for, the header is the line that has them. A line of units may follow it. */
static bool find_data_by_names(struct cursor cursor, const struct table_options *options,
                               struct heading *heading, struct row *row)
{
    if (!options->time && options->column_count == 0)
        return false;
    do {
        if (!rows_next(&cursor, row))
            return false;
    } while (!has_all_names(row, options));
    keep_as_header(heading, row);
    while (rows_next_content(&cursor, row)) {
        for (size_t i = 0; i < row->filled; i++) {
            const enum cell_kind kind = cell_kind(row->cells[i]);
            if (is_value(kind) || (i == 0 && begins_like_number(row->cells[i]))) {
                heading->data = row->start;
                return true;
            }
        }
    }
    return false;
}

bool header_is_repeated(const struct row *row, const struct row *header)
{
    for (size_t i = 0; i < row->filled; i++)
        if (!slice_equal(row->cells[i], row_cell(header, i)))
            return false;
    return row->filled == header->filled && count_kind(header, 0, CELL_TEXT) > 0;
}

/* A first row of 0, 1, 2 above rows that start again from 0 is more likely a header than data. */
static bool check_first_row(const struct heading *heading, struct row *row, struct error *err)
{
    struct cursor cursor = heading->data;
    if (heading->header.count > 0 || !rows_next_content(&cursor, row) || !counts_columns(row, 0))
        return true;
    const size_t line = row->start.line;
    if (!rows_next_content(&cursor, row) || !slice_begins(row->cells[0], "0.") ||
        cell_read(row->cells[0], '.').number.real != 0)
        return true;
    return fail(err, ERROR_INPUT,
                "line %zu: it may be a header that numbers the columns, or data; name the "
                "columns, or write its time as 0.0",
                line);
}

bool header_find(struct cursor start, const struct table_options *options, struct heading *heading,
                 struct row *row, struct error *err)
{
    heading->has_names = find_data_by_names(start, options, heading, row);
    if (heading->has_names)
        return true;
    row_release(&heading->header);
    return find_data(start, options, heading, row)
               ? check_first_row(heading, row, err)
               : fail(err, ERROR_INPUT, "it holds no rows of numbers");
}

#include "client/input/formats/delimited/rows.h"

#include "client/input/formats/text.h"
#include "client/input/formats/user_clock.h"
#include "client/input/limits.h"

#include <stdlib.h>
#include <string.h>

enum {
    QUOTED_LIMIT = 4096, /* bytes; past them, an opening quote is taken for a stray one */
    FIRST_ROOM = 64,     /* cells */
};

static bool is_padding(const struct cursor *cursor, char c)
{
    return c == ' ' || (c == '\t' && cursor->separator != '\t');
}

static const char *pass_padding(const struct cursor *cursor, const char *at)
{
    while (at < cursor->end && is_padding(cursor, *at))
        at++;
    return at;
}

static bool ends_cell(const struct cursor *cursor, const char *at)
{
    return at == cursor->end || *at == cursor->separator || text_is_line_end(*at) ||
           (*at == '\t' && cursor->separator == ' ');
}

static const char *find_cell_end(const struct cursor *cursor, const char *at)
{
    for (;; at++) {
        /* Digits, signs and points are nearly all of a table, and none of them ends a cell. */
        while (at < cursor->end && *at >= '-' && *at <= '9')
            at++;
        if (ends_cell(cursor, at))
            return at;
    }
}

/* Within quotes, a quote is written twice. */
static const char *find_closing_quote(const char *first, const char *end)
{
    for (const char *at = first; at < end && at - first < QUOTED_LIMIT; at++) {
        if (*at == '"' && (at + 1 == end || at[1] != '"'))
            return at;
        at += *at == '"';
    }
    return NULL;
}

static bool take_quoted(struct cursor *cursor, bool may_span_lines, struct slice *cell)
{
    const char *first = cursor->at + 1, *quote = find_closing_quote(first, cursor->end);
    if (!quote)
        return false;
    size_t lines = 0;
    for (const char *at = first; at < quote; at++)
        lines += *at == '\n' || (*at == '\r' && at[1] != '\n');
    const char *after = cursor->separator == ' ' ? quote + 1 : pass_padding(cursor, quote + 1);
    if (!ends_cell(cursor, after) || (lines > 0 && !may_span_lines))
        return false;
    *cell = (struct slice){first, (size_t)(quote - first)};
    cursor->at = after;
    cursor->line += lines;
    return true;
}

/* Between blanks, a date and the time after it are still one cell. */
static const char *join_time(const struct cursor *cursor, const char *first, const char *last)
{
    if (last - first != sizeof "2000-01-01" - 1 || first[4] == '.' || text_is_digit(first[4]) ||
        last == cursor->end || *last != ' ')
        return last;
    const char *later = find_cell_end(cursor, last + 1);
    struct timestamp stamp;
    const bool is_time = memchr(last, ':', (size_t)(later - last)) &&
                         timestamp_parse((struct slice){first, (size_t)(later - first)}, &stamp);
    return is_time ? later : last;
}

static struct slice take_cell(struct cursor *cursor, bool is_comment)
{
    const char *first = cursor->at = pass_padding(cursor, cursor->at);
    struct slice cell;
    if (first < cursor->end && *first == '"' && take_quoted(cursor, !is_comment, &cell))
        return text_trim(cell);
    cursor->at = find_cell_end(cursor, first);
    if (cursor->separator == ' ')
        cursor->at = join_time(cursor, first, cursor->at);
    return text_trim((struct slice){first, (size_t)(cursor->at - first)});
}

static void add_cell(struct row *row, struct slice cell)
{
    if (row->count == row->room) {
        const size_t room = row->room > 0 ? 2 * row->room : FIRST_ROOM;
        struct slice *cells =
            room <= LIMIT_COLUMNS ? reallocarray(row->cells, room, sizeof *cells) : NULL;
        if (!cells) {
            row->has_overflowed = true;
            return;
        }
        row->cells = cells;
        row->room = room;
    }
    row->cells[row->count++] = cell;
    if (cell.size > 0)
        row->filled = row->count;
}

/* #N/A, #REF! and the like begin no comment. */
static bool is_spreadsheet_error(struct slice text)
{
    size_t i = 1;
    while (i < text.size && text.data[i] >= '/' && text.data[i] <= 'Z' && text.data[i] != '?')
        i++;
    return slice_begins(text, "#N/A") || slice_begins(text, "#NV;") ||
           (i > 2 && i < text.size && (text.data[i] == '!' || text.data[i] == '?'));
}

static bool pass_comment_mark(struct cursor *cursor)
{
    const char *at = pass_padding(cursor, cursor->at);
    const struct slice rest = {at, (size_t)(cursor->end - at)};
    const bool is_comment = rest.size > 0 && !text_is_digit(*at) &&
                            (*at == '%' || *at == '!' || slice_begins(rest, "//") ||
                             (*at == '#' && !is_spreadsheet_error(rest)));
    if (is_comment)
        cursor->at = at + (*at == '/' ? 2 : 1);
    return is_comment;
}

static void take_row(struct cursor *cursor, struct row *row)
{
    *row = (struct row){.start = *cursor, .cells = row->cells, .room = row->room};
    row->is_comment = pass_comment_mark(cursor);
    for (;;) {
        const struct slice cell = take_cell(cursor, row->is_comment);
        const bool is_last = cursor->at == cursor->end || text_is_line_end(*cursor->at);
        if (cell.size > 0 || !is_last || cursor->separator != ' ')
            add_cell(row, cell);
        if (is_last)
            break;
        cursor->at++;
    }
    cursor->at = text_pass_line_end(cursor->at, cursor->end);
    cursor->line++;
}

bool rows_next(struct cursor *cursor, struct row *row)
{
    while (cursor->at < cursor->end) {
        take_row(cursor, row);
        if (row->filled > 0 || row->has_overflowed)
            return true;
    }
    return false;
}

bool rows_next_content(struct cursor *cursor, struct row *row)
{
    while (rows_next(cursor, row))
        if (!row->is_comment)
            return true;
    return false;
}

void row_release(struct row *row)
{
    free(row->cells);
    *row = (struct row){0};
}

size_t row_first_filled(const struct row *row)
{
    size_t column = 0;
    while (column < row->filled && row->cells[column].size == 0)
        column++;
    return column;
}

#include "client/input/formats/rows.h"

#include "client/input/formats/cell.h"
#include "client/input/formats/text.h"
#include "client/input/limits.h"

#include <stdlib.h>
#include <string.h>

enum {
    QUOTED_LIMIT = 4096, /* bytes; past them, an opening quote is taken for a stray one */
    SAMPLE_BYTES = 2048, /* of whole lines, to choose the separator by */
    CLEAN_WEIGHT = 8,
    FIRST_ROOM = 64,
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

static bool take_quoted(struct cursor *cursor, bool may_span_lines, struct bytes *cell)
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
    *cell = (struct bytes){first, (size_t)(quote - first)};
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
                         timestamp_parse((struct bytes){first, (size_t)(later - first)}, &stamp);
    return is_time ? later : last;
}

static struct bytes take_cell(struct cursor *cursor, bool is_comment)
{
    const char *first = cursor->at = pass_padding(cursor, cursor->at);
    struct bytes cell;
    if (first < cursor->end && *first == '"' && take_quoted(cursor, !is_comment, &cell))
        return text_trim(cell);
    cursor->at = find_cell_end(cursor, first);
    if (cursor->separator == ' ')
        cursor->at = join_time(cursor, first, cursor->at);
    return text_trim((struct bytes){first, (size_t)(cursor->at - first)});
}

static void add_cell(struct row *row, struct bytes cell)
{
    if (row->count == row->room) {
        const size_t room = row->room > 0 ? 2 * row->room : FIRST_ROOM;
        struct bytes *cells =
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
static bool is_spreadsheet_error(struct bytes text)
{
    size_t i = 1;
    while (i < text.size && text.data[i] >= '/' && text.data[i] <= 'Z' && text.data[i] != '?')
        i++;
    return bytes_begin(text, "#N/A") || bytes_begin(text, "#NV;") ||
           (i > 2 && i < text.size && (text.data[i] == '!' || text.data[i] == '?'));
}

static bool pass_comment_mark(struct cursor *cursor)
{
    const char *at = pass_padding(cursor, cursor->at);
    const struct bytes rest = {at, (size_t)(cursor->end - at)};
    const bool is_comment = rest.size > 0 && !text_is_digit(*at) &&
                            (*at == '%' || *at == '!' || bytes_begin(rest, "//") ||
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
        const struct bytes cell = take_cell(cursor, row->is_comment);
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

static size_t count_digits(struct bytes text)
{
    size_t count = 0;
    for (size_t i = 0; i < text.size; i++)
        count += text_is_digit(text.data[i]);
    return count;
}

/* The digits that a separator leaves in well-formed cells, or 0 if it splits no such row. Rows
 * without any text count far more, since a title may hold numbers too. */
static size_t score(struct cursor sample, struct row *row)
{
    size_t total = 0;
    bool splits = sample.separator == ' ';
    while (rows_next_content(&sample, row)) {
        size_t digits = 0;
        bool is_clean = row->count > 1;
        for (size_t i = 0; i < row->count; i++) {
            const bool is_text = cell_kind(row->cells[i]) == CELL_TEXT;
            digits += is_text ? 0 : count_digits(row->cells[i]);
            is_clean = is_clean && !is_text;
        }
        splits = splits || (digits > 0 && row->count > 1);
        total += is_clean ? CLEAN_WEIGHT * digits : digits;
    }
    return splits ? total : 0;
}

static const char *find_line_end(const char *at, const char *end)
{
    while (at < end && !text_is_line_end(*at))
        at++;
    return at;
}

/* A title may be long, so lines from the middle count as well as the first. */
static size_t score_text(struct cursor whole, struct row *row)
{
    size_t total = 0;
    for (size_t half = 0; half < 2; half++) {
        struct cursor sample = whole;
        if (half == 1)
            sample.at = find_line_end(whole.at + (whole.end - whole.at) / 2, whole.end);
        if (whole.end - sample.at > SAMPLE_BYTES)
            sample.end = find_line_end(sample.at + SAMPLE_BYTES, whole.end);
        total += score(sample, row);
    }
    return total;
}

struct cursor rows_begin(struct bytes text)
{
    struct cursor best = {text.data, text.data + text.size, 1, ','};
    /* Excel's own way to name the separator. */
    const size_t named = sizeof "sep=" - 1;
    if (text.size > named + 1 && bytes_begin(text, "sep=") &&
        text_is_line_end(text.data[named + 1]) && strchr("\t;,| ", text.data[named]))
        return (struct cursor){text.data + named + 1, best.end, 1, text.data[named]};

    struct row row = {0};
    size_t best_score = 0;
    for (const char *separator = "\t;,| "; *separator; separator++) {
        if (*separator != ' ' && !memchr(text.data, *separator, text.size))
            continue;
        const struct cursor candidate = {best.at, best.end, 1, *separator};
        const size_t points = score_text(candidate, &row);
        /* Blanks split a table of tabs nearly as well, but lose its empty cells. */
        if (points > best_score + best_score / CLEAN_WEIGHT) {
            best_score = points;
            best = candidate;
        }
    }
    row_release(&row);
    return best;
}

size_t row_first_filled(const struct row *row)
{
    size_t column = 0;
    while (column < row->filled && row->cells[column].size == 0)
        column++;
    return column;
}

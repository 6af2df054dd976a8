#include "client/input/formats/delimited/separator.h"

#include "client/input/formats/delimited/cell.h"
#include "client/input/formats/text.h"

#include <string.h>

enum {
    SAMPLE_BYTES = 2048, /* of whole lines, to choose the separator by */
    CLEAN_WEIGHT = 8,    /* of a row without text, against one with some */
    MARGIN = 8,          /* a later separator must score more by one part in this many */
};

static const char separators[] = "\t;,| ";

static size_t count_digits(struct slice text)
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

struct cursor separator_find(struct slice text)
{
    struct cursor best = {text.data, text.data + text.size, 1, ','};
    /* Excel's own way to name the separator. */
    const size_t named = sizeof "sep=" - 1;
    if (text.size > named + 1 && slice_begins(text, "sep=") &&
        text_is_line_end(text.data[named + 1]) && strchr(separators, text.data[named]))
        return (struct cursor){text.data + named + 1, best.end, 1, text.data[named]};

    struct row row = {0};
    size_t best_score = 0;
    for (const char *separator = separators; *separator; separator++) {
        if (*separator != ' ' && !memchr(text.data, *separator, text.size))
            continue;
        const struct cursor candidate = {best.at, best.end, 1, *separator};
        const size_t points = score_text(candidate, &row);
        /* Blanks split a table of tabs nearly as well, but lose its empty cells. */
        if (points > best_score + best_score / MARGIN) {
            best_score = points;
            best = candidate;
        }
    }
    row_release(&row);
    return best;
}

#include "client/input/formats/delimited/cell.h"

#include "client/input/formats/text.h"

#include <math.h>
#include <string.h>

enum {
    NUMBER_LENGTH = 128, /* bytes; a longer cell with separators is text */
    GROUP = 3,           /* digits between separators of thousands */
};

static const char minus_sign[] = "\xE2\x88\x92", curly_apostrophe[] = "\xE2\x80\x99";

static bool is_gap(struct slice text)
{
    /* #NV is the #N/A of a German spreadsheet. */
    static const char *const words[] = {"", "NA", "N/A", "#N/A", "#NV", "<NA>", "null", "None"};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (slice_spells(text, words[i]))
            return true;
    return false;
}

static size_t count_digits(struct slice text)
{
    size_t count = 0;
    while (count < text.size && text_is_digit(text.data[count]))
        count++;
    return count;
}

static size_t group_separator(struct slice text, char other_mark)
{
    if (text.size > 0 && (*text.data == other_mark || *text.data == '\''))
        return 1;
    return slice_begins(text, curly_apostrophe) ? strlen(curly_apostrophe)
                                                : text_leading_space(text);
}

/* Copies a sign and the whole part without its thousands separators. */
static size_t copy_whole_part(struct slice *text, char other_mark, char *plain, bool *is_grouped)
{
    size_t length = 0;
    if (slice_begins(*text, "-") || slice_begins(*text, "+")) {
        plain[length++] = *text->data;
        *text = slice_after(*text, 1);
    }
    size_t digits = count_digits(*text);
    if (digits == 0 || digits > GROUP || *text->data == '0')
        return length;
    for (;;) {
        memcpy(plain + length, text->data, digits);
        length += digits;
        *text = slice_after(*text, digits);
        const size_t separator = group_separator(*text, other_mark);
        if (separator == 0 || (digits = count_digits(slice_after(*text, separator))) != GROUP)
            return length;
        *is_grouped = *is_grouped || *text->data == other_mark;
        *text = slice_after(*text, separator);
    }
}

static bool read_formatted(struct slice text, char mark, struct cell *cell)
{
    const char other_mark = mark == '.' ? ',' : '.';
    char plain[NUMBER_LENGTH];
    if (text.size > sizeof plain)
        return false;
    size_t length = 0;
    if (slice_begins(text, minus_sign)) {
        plain[length++] = '-';
        text = slice_after(text, strlen(minus_sign));
    }
    length += copy_whole_part(&text, other_mark, plain + length, &cell->is_grouped);
    while (text.size > 0 && *text.data != other_mark) {
        const bool is_minus = slice_begins(text, minus_sign);
        plain[length] = *text.data;
        if (is_minus || *text.data == mark)
            plain[length] = is_minus ? '-' : '.';
        length++;
        text = slice_after(text, is_minus ? strlen(minus_sign) : 1);
    }
    return text.size == 0 && number_parse((struct slice){plain, length}, &cell->number);
}

struct cell cell_read(struct slice text, char mark)
{
    struct cell cell = {.kind = CELL_TEXT};
    if ((mark == '.' && number_parse(text, &cell.number)) || read_formatted(text, mark, &cell))
        cell.kind = isnan(cell.number.real + cell.number.imaginary) ? CELL_GAP : CELL_NUMBER;
    else if (timestamp_parse(text, &cell.stamp))
        cell.kind = CELL_STAMP;
    else if (is_gap(text))
        cell.kind = CELL_GAP;
    if (cell.kind == CELL_GAP)
        cell.number = (struct number){.real = NAN, .imaginary = NAN};
    return cell;
}

enum cell_kind cell_kind(struct slice text)
{
    const enum cell_kind kind = cell_read(text, '.').kind;
    return kind != CELL_TEXT ? kind : cell_read(text, ',').kind;
}

bool cell_is_whole(struct slice cell, size_t value)
{
    size_t found = 0;
    for (size_t i = 0; i < cell.size; i++) {
        if (!text_is_digit(cell.data[i]) || found > value)
            return false;
        found = 10 * found + (size_t)(cell.data[i] - '0');
    }
    return cell.size > 0 && found == value;
}

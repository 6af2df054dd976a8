/* Text, in whichever encoding it was saved. */
#pragma once

#include "client/input/formats/slice.h"
#include "common/arena.h"
#include "common/error.h"

/* Converts to UTF-8 without a byte-order mark. UTF-16 and UTF-32 are known by their mark or their
 * zero bytes; anything else that is not UTF-8 is taken as Windows-1252, and sets `is_legacy`. */
bool text_decode(struct slice *text, bool *is_legacy, struct arena *arena, struct error *err);

static inline bool text_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool text_is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline bool text_is_line_end(char c)
{
    return c == '\n' || c == '\r';
}

/* Steps over the LF, CR, CR LF or CR CR LF at `at`. The last is what a CR LF becomes when Windows
 * converts it again. */
static inline const char *text_pass_line_end(const char *at, const char *end)
{
    if (end - at >= 3 && at[0] == '\r' && at[1] == '\r' && at[2] == '\n')
        return at + 3;
    if (end - at >= 2 && at[0] == '\r' && at[1] == '\n')
        return at + 2;
    return at < end ? at + 1 : at;
}

/* The bytes in the blank that begins the text, or 0. Spreadsheets also write no-break spaces. */
size_t text_leading_space(struct slice text);

struct slice text_trim(struct slice text);

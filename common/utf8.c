#include "common/utf8.h"

#include <stdbool.h>

size_t utf8_length(const char *text, size_t room)
{
    /* A code below these has a shorter form, and only the shortest is allowed. */
    static const unsigned least[UTF8_LONGEST + 1] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    const size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8 || length > room)
        return 0;
    unsigned code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    const bool is_surrogate = code >= 0xD800 && code < 0xE000;
    return code >= least[length] && code <= 0x10FFFF && !is_surrogate ? length : 0;
}

size_t utf8_printable_length(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;
    const bool is_control =
        bytes[0] < ' ' || bytes[0] == 0x7F || (bytes[0] == 0xC2 && bytes[1] < 0xA0);
    return is_control ? 0 : utf8_length(text, UTF8_LONGEST);
}

size_t utf8_count(const char *text, size_t bytes)
{
    size_t count = 0;
    for (size_t at = 0; at < bytes; count++) {
        const size_t length = utf8_printable_length(text + at);
        at += length > 0 ? length : 1;
    }
    return count;
}

void utf8_make_printable(char *text)
{
    while (*text) {
        const size_t length = utf8_printable_length(text);
        if (length == 0)
            *text++ = '?';
        text += length;
    }
}

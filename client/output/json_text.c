#include "client/output/json_text.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Returns the length of the real number at `text`, after rewriting it in place with fewer digits
 * if those give the same value. */
static size_t shorten(char *text, size_t length)
{
    const double value = strtod(text, NULL);
    for (int digits = DBL_DIG; length > DBL_DIG && digits < DBL_DECIMAL_DIG; digits++) {
        char shorter[32];
        const size_t count = (size_t)snprintf(shorter, sizeof shorter, "%.*g", digits, value);
        if (count < length && strpbrk(shorter, ".e") && strtod(shorter, NULL) == value) {
            memmove(text, shorter, count);
            return count;
        }
    }
    return length;
}

static size_t string_length(const char *text)
{
    size_t length = 1;
    while (text[length] != '"')
        length += text[length] == '\\' ? 2 : 1;
    return length + 1;
}

char *json_text(const json_t *value)
{
    char *text = json_dumps(value, JSON_INDENT(2) | JSON_ENCODE_ANY), *out = text;
    if (!text)
        return NULL;
    for (char *in = text; *in;) {
        const size_t number = strspn(in, "0123456789+-.e");
        const size_t length = *in == '"' ? string_length(in) : number > 0 ? number : 1;
        const size_t kept = memchr(in, '.', number) ? shorten(in, length) : length;
        memmove(out, in, kept);
        out += kept;
        in += length;
    }
    *out = '\0';
    return text;
}

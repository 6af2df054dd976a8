#include "client/input/formats/slice.h"

#include <string.h>

enum {
    SHOWN_LIMIT = 60 /* bytes that a message quotes */
};

struct slice slice_of(const char *text)
{
    return (struct slice){text, strlen(text)};
}

struct slice slice_after(struct slice slice, size_t count)
{
    return (struct slice){slice.data + count, slice.size - count};
}

bool slice_equal(struct slice a, struct slice b)
{
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

bool slice_begins(struct slice slice, const char *prefix)
{
    const size_t length = strlen(prefix);
    return slice.size >= length && memcmp(slice.data, prefix, length) == 0;
}

/* Not `tolower`, which follows the locale. */
static int lower_case(int letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool slice_spells(struct slice slice, const char *word)
{
    size_t i = 0;
    while (i < slice.size && word[i] && lower_case(slice.data[i]) == lower_case(word[i]))
        i++;
    return i == slice.size && !word[i];
}

int slice_shown(struct slice slice)
{
    return slice.size < SHOWN_LIMIT ? (int)slice.size : SHOWN_LIMIT;
}

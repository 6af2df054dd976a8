#include "client/input/sections/spelling.h"

#include "client/input/formats/slice.h"
#include "common/sizes.h"

#include <string.h>

enum {
    WORD_LIMIT = 256, /* longer words get no suggestion */
    LETTERS_PER_SLIP = 3,
    MOST_SLIPS = 3,
};

static bool same_letter(char a, char b)
{
    return slice_spells((struct slice){&a, 1}, (char[]){b, '\0'});
}

/* The edits between two words, where a swap of neighbours is one and letter case is free. */
static size_t distance(const char *a, const char *b)
{
    const size_t m = strlen(a), n = strlen(b);
    if (m >= WORD_LIMIT || n >= WORD_LIMIT)
        return WORD_LIMIT;
    size_t rows[3][WORD_LIMIT] = {{0}};
    for (size_t j = 0; j <= n; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= m; i++) {
        size_t *now = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3], *before = rows[(i + 1) % 3];
        now[0] = i;
        for (size_t j = 1; j <= n; j++) {
            now[j] = size_min(size_min(above[j], now[j - 1]) + 1,
                              above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                now[j] = size_min(now[j], before[j - 2] + 1);
        }
    }
    return rows[m % 3][n];
}

const char *spelling_nearest(const char *typed, const char *const *words, size_t count)
{
    const char *nearest = NULL;
    size_t least = MOST_SLIPS + 1;
    for (size_t i = 0; i < count; i++) {
        const size_t slips = distance(typed, words[i]);
        if (slips < least && slips <= strlen(words[i]) / LETTERS_PER_SLIP) {
            least = slips;
            nearest = words[i];
        }
    }
    return nearest;
}

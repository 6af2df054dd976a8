/* A stretch of bytes that something else owns, such as a part of a file. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Not ended by a null. */
struct slice {
    const char *data;
    size_t size;
};

struct slice slice_of(const char *text);

/* Without its first `count` bytes, which it must have. */
struct slice slice_after(struct slice slice, size_t count);

bool slice_equal(struct slice a, struct slice b);
bool slice_begins(struct slice slice, const char *prefix);

/* Whether it is this word, in any letter case. */
bool slice_spells(struct slice slice, const char *word);

/* How much of it a message quotes, for "%.*s". */
int slice_shown(struct slice slice);

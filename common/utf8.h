/* Text from a user, which may be broken UTF-8 or may try to steer a terminal. */
#pragma once

#include <stddef.h>

enum {
    UTF8_LONGEST = 4 /* bytes in a character */
};

/* The bytes in the character that begins the text, or 0 if it is ill-formed. Reads at most `room`
 * bytes, which is not 0, and none past a null. */
size_t utf8_length(const char *text, size_t room);

/* The same for a string, but 0 also for a control character. */
size_t utf8_printable_length(const char *text);

/* The characters in a string's first bytes; each byte of no printable character counts as one. */
size_t utf8_count(const char *text, size_t bytes);

/* Turns every byte that is no part of a printable character into '?'. */
void utf8_make_printable(char *text);

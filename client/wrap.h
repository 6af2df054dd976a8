/* A line of text that a narrow terminal breaks between words. Elsewhere it stays one line. Text is
 * made safe as by print_text. */
#pragma once

#include "client/print.h"

struct wrap {
    FILE *stream;
    size_t columns; /* SIZE_MAX if the stream is no terminal */
    size_t indent;  /* of each row after the first, unless its first word needs the room */
    size_t used;    /* of the present row */
};

struct wrap wrap_begin(FILE *stream, size_t indent);
void wrap_end(struct wrap *wrap);

/* Adds `gap` spaces and a text that stays in one piece. A break takes the place of the spaces, so
 * there is none after a gap of 0. */
void wrap_piece(struct wrap *wrap, size_t gap, enum style style, const char *text);

/* The same for a text that may also break at its own spaces. */
void wrap_words(struct wrap *wrap, size_t gap, const char *text);

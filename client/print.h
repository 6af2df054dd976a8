/* Text for a person at a terminal. */
#pragma once

#include "common/error.h"

#include <stdio.h>

enum style {
    STYLE_PLAIN,
    STYLE_FAINT,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_BAD,
};

/* Whether the stream is a terminal that can redraw a line. */
bool print_is_terminal(FILE *stream);

/* The terminal's width, or the usual one if it tells none. */
int print_columns(FILE *stream);

/* The escape sequence that starts a style: empty in a pipe, and under NO_COLOR. */
const char *print_style(FILE *stream, enum style style);

/* Prints text that came from a file or another user, and returns how many characters it has.
 * Control characters and broken UTF-8 become '?', so that the text cannot steer the terminal. */
size_t print_text(FILE *stream, const char *text);

/* The same for a string's first bytes, which must end between characters. */
void print_part(FILE *stream, const char *text, size_t bytes);

/* Takes the progress display off standard error, if that is a terminal. */
void print_clear_line(void);

/* On standard error: "paradj: " or "warning: ", and the message, which may have several lines. */
void print_error(const struct error *err);
void print_warning(const char *text);

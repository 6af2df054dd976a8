/* Text for a person at a terminal, and JSON for a program. */
#pragma once

#include "common/error.h"

#include <jansson.h>
#include <stdio.h>

/* A short text by value, so that it can stand among printf's arguments. */
struct label {
    char text[64];
};

struct label label_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
struct label label_seconds(double seconds); /* "12 ms", "3.4 s", "5 min 6 s", "7 h 8 min" */
struct label label_bytes(double bytes);     /* "512 B", "1.5 MiB" */
struct label label_date(double since_1970); /* "2030-01-31 23:59:59", in local time */
struct label label_count(size_t count, const char *noun); /* "1 worker", "2 workers" */

enum style {
    STYLE_PLAIN,
    STYLE_FAINT,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_BAD,
};

/* Whether the stream is a terminal that can redraw a line. */
bool print_is_terminal(FILE *stream);

/* The escape sequence that starts a style: empty in a pipe, and under NO_COLOR. */
const char *print_style(FILE *stream, enum style style);

/* Prints text that came from a file or another user, and returns how many characters it has.
 * Control characters and broken UTF-8 become '?', so that the text cannot steer the terminal. */
size_t print_text(FILE *stream, const char *text);

/* Takes the progress display off standard error, if that is a terminal. */
void print_clear_line(void);

/* On standard error: "paradj: " and the message, which may have several lines. */
void print_error(const struct error *err);
void print_warning(const char *text);

/* A JSON string of any text, with '?' for broken UTF-8; JSON null for NULL. */
json_t *print_json_text(const char *text);
/* JSON null for what is not finite. */
json_t *print_json_number(double number);
/* On standard output. */
void print_json(const json_t *value);

/* The JSON value that a command prints under --json. */
#pragma once

#include <jansson.h>

/* A new string of any text, with '?' for broken UTF-8; JSON null for NULL. */
json_t *answer_text(const char *text);

/* A new number, or JSON null for what is not finite. */
json_t *answer_number(double number);

/* On standard output. */
void answer_print(const json_t *value);

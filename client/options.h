/* Reads a command line by a command's table of options, and prints that table as help. */
#pragma once

#include "client/command.h"

#include <stdio.h>

/* Fills a zeroed call from the words after the command's name, which must outlive it. Options may
 * stand before or after the operand, as `--name value` or `--name=value`; `--` ends them. */
bool options_parse(const struct command *command, size_t count, char *const *words,
                   struct call *call, struct error *err);

/* Whether this flag is among the words, even if they do not parse. */
bool options_mention(size_t count, char *const *words, const char *flag);

void options_print_help(const struct command *command, FILE *stream);

/* The last lines of a command that has written results: what happened, and where they are. */
#pragma once

#include "common/outcome.h"

#include <stdio.h>

/* The outcome must have at least one evaluation. */
void closing_print(const struct problem *problem, const struct outcome *outcome, const char *folder,
                   FILE *stream);

/* What `validate` understood of a job. */
#pragma once

#include "common/problem.h"

#include <jansson.h>
#include <stdio.h>

/* For a person: a line for each part of the problem. */
void describe_print(const struct problem *problem, FILE *stream);

/* A new JSON object, or NULL without memory. */
json_t *describe_json(const struct problem *problem);

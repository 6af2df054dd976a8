/* The JSON files of an output folder. Each function returns a new reference, or NULL if memory ran
 * out. */
#pragma once

#include "common/outcome.h"

#include <jansson.h>

enum {
    DOCUMENT_FORMAT = 1 /* changes when a key changes its meaning */
};

/* result.json. */
json_t *document_summary(const struct problem *problem, const struct outcome *outcome);

/* report.json: what the report draws that no other file holds, the traces and the timeline. */
json_t *document_sketches(const struct problem *problem, const struct outcome *outcome);

/* null for a number that is not finite. */
json_t *document_number(double value);

/* null for NULL. Bytes of text that is not UTF-8 become question marks. */
json_t *document_text(const char *text);

/* Both take over the item. If either is NULL, they free the other and give NULL, so that a
 * document needs one check, at its end. */
json_t *document_append(json_t *array, json_t *item);
json_t *document_set(json_t *object, const char *key, json_t *item);

/* Where a value's numbers come from: a file that the job names, or a list written in it. */
#pragma once

#include "client/input/formats/delimited/table.h"
#include "client/input/sections/loader.h"

/* Whether the node names a file that exists, or can hardly be meant as anything else. */
bool source_is_file(struct loader *l, const struct node *node);

/* Reads the file that the node names, into the scratch arena. */
bool source_table(struct loader *l, const struct node *node, const struct table_options *options,
                  struct table *table);

/* Reads a number, a nested list or a file, into the scratch arena. A null in a list is NaN.
 * `columns` is how many are expected, or 0: it settles whether 0,5 is one number or two. */
bool source_array(struct loader *l, const struct node *node, size_t columns, struct array *array);

/* array_make_dense and array_check_finite, with a remark on failure. */
bool source_make_dense(struct loader *l, const struct node *node, struct array *array);
bool source_check_finite(struct loader *l, const struct node *node, const struct array *array);

/* Makes the job complex if the array is. Fails if the job must be read again for that. */
bool source_admit(struct loader *l, const struct node *node, const struct array *array);

/* Remarks on the value, naming its file if it has one. */
void source_remark(struct loader *l, const struct node *node, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define source_refuse(...) (source_remark(__VA_ARGS__), false)

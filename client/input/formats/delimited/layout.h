/* Where in delimited text a table's numbers are: which rows, and which columns. */
#pragma once

#include "client/input/formats/delimited/header.h"

struct table_layout {
    struct heading top;
    size_t rows, width;
    size_t *columns;   /* `width` of them, the time's first */
    size_t short_line; /* as in a table */
};

/* Release the layout whether or not this succeeds. */
bool layout_find(struct cursor start, const struct table_options *options,
                 struct table_layout *layout, struct error *err);

/* Reads the next row of numbers, passing over comments and repeats of the header. */
bool layout_next(const struct table_layout *layout, struct cursor *cursor, struct row *row);

void layout_release(struct table_layout *layout);

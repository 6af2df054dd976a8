/* What stands above a table's numbers: a title, comments, and a header that names the columns. */
#pragma once

#include "client/input/formats/delimited/rows.h"
#include "client/input/formats/delimited/table.h"

#define HEADER_NO_COLUMN SIZE_MAX

struct heading {
    struct row header;  /* has no cells if there is none */
    struct cursor data; /* at the first row of numbers */
    bool has_names;     /* the header has the names that the options ask for */
};

/* `row` is room to work in. Release the header whether or not this succeeds. */
bool header_find(struct cursor start, const struct table_options *options, struct heading *heading,
                 struct row *row, struct error *err);

/* The column with exactly this name or, failing that, with it in another letter case. */
size_t header_column(const struct row *header, const char *name, size_t *matches);

/* The number, from 1, that a column's name spells, or 0. */
size_t header_column_number(const char *name);

/* Whether the row is the header again, as where two logs were joined. */
bool header_is_repeated(const struct row *row, const struct row *header);

/* Tables of numbers in delimited text, as spreadsheets and loggers save them. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/user_clock.h"

/* A column is chosen by its name in the header or, failing that, by its number from 1. */
struct table_options {
    const struct user_clock
        *clock;          /* for a series: the first column is then a time on this clock */
    size_t width;        /* the columns that the job expects, time included, or 0 */
    const char *time;    /* the column of times, or NULL for the first */
    size_t column_count; /* 0 for all the others */
    const char *const *columns;
    char decimal; /* '.' or ',', or 0 to find out */
};

struct table {
    struct array array; /* a gap is NaN; times are counted from the clock's start */
    size_t *lines;      /* of each row in the file, or NULL if the file is not text */
    size_t short_line;  /* the first that has fewer cells than the header, or 0 */
    bool has_timestamps;
    bool may_be_one_column; /* read as two, though its commas could be decimal */
};

/* The text is UTF-8. What could be read in two ways is an error that names the line. */
bool table_read(struct slice text, const struct table_options *options, struct table *table,
                struct arena *arena, struct error *err);

/* A series as the job gives it, before it is checked against its role. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/sections/loader.h"

/* `count` rows of `width` values, in the scratch arena. Value j of row i is number
 * i stride + first_value + j of the array, since a table has its times there too. */
struct samples {
    const struct node *times_node, *values_node; /* for remarks */
    size_t count, width;
    double *times;       /* from the start of the horizon */
    const size_t *lines; /* of each row, or NULL if they come from no delimited text */
    struct array values; /* dense */
    size_t first_value, stride;
};

/* Fills zeroed samples from a map, or from the name of a table. `width` is the values that a row
 * should have, or 0: it only settles what a file leaves in doubt. */
bool samples_read(struct loader *l, const struct node *node, size_t width, struct samples *samples);

/* Only the times, from a list or a file. */
bool samples_read_times(struct loader *l, const struct node *node, struct samples *samples);

/* Values in time: a table, or lists of times and values. */
#pragma once

#include "client/input/sections/loader.h"

enum series_role {
    SERIES_SIGNAL,       /* real, in order, and covering the horizon */
    SERIES_TARGET,       /* the same, but complex in a complex job */
    SERIES_OBSERVATIONS, /* within the horizon, in any order, and with gaps */
};

/* The node is a map, or the name of a table. `width` is the values in a row, or 0 if unknown. */
bool series_read(struct loader *l, const struct node *node, enum series_role role, size_t width,
                 struct series *series);

/* A list or a file of times that lie within the horizon and never decrease, in the problem's arena,
 * with room for two more. */
double *series_read_times(struct loader *l, const struct node *node, size_t *count);

/* Whether they have the same times, as far as a printed table can tell. */
bool series_share_times(const struct loader *l, const struct series *a, const struct series *b);

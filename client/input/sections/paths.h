/* Paths as a job writes them, and values laid out like the ones that they name. */
#pragma once

#include "client/input/sections/loader.h"

/* The path that the node spells. The model and the inputs must have been read. */
bool paths_find(struct loader *l, const struct node *node, struct path *path);

/* The same, for a path that must name stored numbers, which an expression is not. */
bool paths_find_stored(struct loader *l, const struct node *node, struct path *path);

/* Reads a bound or a `toward`, with a number for each of the path's. A NULL node gives zeros. */
double *paths_read_like(struct loader *l, const struct node *node, const char *name,
                        struct path path, bool is_bound);

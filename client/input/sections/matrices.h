/* A job's matrices, checked against the model and stored in the problem's arena. */
#pragma once

#include "client/input/sections/loader.h"

/* An n x n matrix. If n is unknown, any square one will do. */
bool matrices_read_operator(struct loader *l, const struct node *node, const char *name,
                            struct matrix *matrix);

/* The `C` of a map, if it has one. Gives the count of outputs, or 0 if that is unknown. */
size_t matrices_read_sensors(struct loader *l, const struct node *map, struct matrix *matrix);

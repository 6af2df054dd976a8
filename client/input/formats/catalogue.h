/* The names that a user could have chosen, such as those of a file's arrays, for a message. */
#pragma once

#include "client/input/formats/slice.h"
#include "common/error.h"

/* A zeroed catalogue is empty. */
struct catalogue {
    size_t count;
    char list[ERROR_TEXT_SIZE / 2]; /* for a message; with one name, just that name */
};

void catalogue_add(struct catalogue *catalogue, struct slice name);

/* For a file of arrays: fails, saying that the wanted name is not there or, if it is NULL, that one
 * is needed. */
bool catalogue_refuse(const struct catalogue *catalogue, const char *wanted, struct error *err);

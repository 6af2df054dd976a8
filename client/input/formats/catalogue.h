/* The names of the arrays in a file that holds several. */
#pragma once

#include "client/input/formats/bytes.h"

/* A zeroed catalogue is empty. */
struct catalogue {
    size_t count;
    char list[ERROR_TEXT_SIZE / 2]; /* for a message; with one name, just that name */
};

void catalogue_add(struct catalogue *catalogue, struct bytes name);

/* Fails, saying that the wanted name is not there or, if it is NULL, that one is needed. */
bool catalogue_refuse(const struct catalogue *catalogue, const char *wanted, struct error *err);

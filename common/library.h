/* Shared libraries that are slow to load and seldom needed, opened at their first use. */
#pragma once

#include "common/error.h"

#include <stddef.h>

struct library_symbol {
    const char *name;
    void *pointer; /* the address of the function pointer to fill */
};

/* `file` is a soname. The library stays loaded, so opening it again costs little. */
bool library_open(const char *file, const struct library_symbol *symbols, size_t count,
                  struct error *err);

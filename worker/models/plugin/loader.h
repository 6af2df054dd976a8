/* Finding and loading a plugin's shared library. */
#pragma once

#include "common/error.h"
#include "include/paradj/plugin.h"

struct plugin_library {
    void *handle;
    const struct paradj_plugin *table;
};

/* Loads DIRECTORY/NAME.so, and checks its version and that it has every required callback. A name
 * that could lead out of the directory is refused. Close the library even after a failure. */
bool loader_open(struct plugin_library *library, const char *directory, const char *name,
                 struct error *err);
void loader_close(struct plugin_library *library);

/* The length of one of a plugin's lists of names. */
size_t plugin_name_count(const char *const *names);

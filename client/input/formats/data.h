/* A data file of any format, which its content tells. */
#pragma once

#include "client/input/formats/delimited/table.h"

/* `variable` is NULL, or names an array in a .mat or .npz file. The options apply to delimited
 * text, and only that gives the table `lines`. Errors leave the file's name to the caller. */
bool data_read(const char *path, const char *variable, const struct table_options *options,
               struct table *table, struct arena *arena, struct error *err);

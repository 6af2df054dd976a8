/* MATLAB's .mat files, versions 5 to 7.3. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/slice.h"

bool matlab_recognises(struct slice content);

/* `content` is that of the file at `path`. Without a name, it must hold a single variable. Loads
 * matio, which takes some milliseconds. */
bool matlab_read(const char *path, struct slice content, const char *name, struct array *array,
                 struct arena *arena, struct error *err);

/* NumPy's .npy files, versions 1 to 3. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/slice.h"

bool npy_recognises(struct slice content);

/* Gives a dense array in C order, whatever the file's type and order. */
bool npy_read(struct slice content, struct array *array, struct arena *arena, struct error *err);

/* Reads an array that is one short ASCII word, as SciPy stores the name of a sparse format. */
bool npy_read_word(struct slice content, char *word, size_t room, struct error *err);

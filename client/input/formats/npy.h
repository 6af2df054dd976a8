/* NumPy's .npy files, versions 1 to 3. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/bytes.h"

bool npy_recognises(struct bytes content);
bool npy_read(struct bytes content, struct array *array, struct arena *arena, struct error *err);

/* Reads an array that is one short ASCII word, as SciPy stores the name of a sparse format. */
bool npy_read_word(struct bytes content, char *word, size_t room, struct error *err);

/* Archives from numpy.savez and scipy.sparse.save_npz. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/slice.h"

bool npz_recognises(struct slice content);

/* Without a name, the archive must hold a sparse matrix or a single array. Loads libzip. */
bool npz_read(struct slice content, const char *name, struct array *array, struct arena *arena,
              struct error *err);

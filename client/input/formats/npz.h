/* Archives from numpy.savez and scipy.sparse.save_npz. */
#pragma once

#include "client/input/formats/array.h"
#include "client/input/formats/bytes.h"

bool npz_recognises(struct bytes content);

/* Without a name, the archive must hold a sparse matrix or a single array. Loads libzip. */
bool npz_read(struct bytes content, const char *name, struct array *array, struct arena *arena,
              struct error *err);

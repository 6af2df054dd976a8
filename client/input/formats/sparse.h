/* SciPy's sparse formats, from the arrays that save_npz stores. */
#pragma once

#include "client/input/formats/array.h"

/* A part that the archive lacks has no `real`. */
struct sparse_parts {
    char format[8];
    struct array shape, data;
    struct array indices, indptr;  /* csr, csc, bsr */
    struct array row, col, coords; /* coo */
    struct array offsets;          /* dia */
};

/* Checks every index. The array belongs to the arena, and shares nothing with the parts. */
bool sparse_assemble(const struct sparse_parts *parts, struct array *array, struct arena *arena,
                     struct error *err);

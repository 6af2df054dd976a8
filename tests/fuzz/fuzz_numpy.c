/* .npy and .npz. Checksums stop most changes to an archive, so other input becomes the parts of a
 * sparse matrix directly. */
#include "client/input/formats/npy.h"
#include "client/input/formats/npz.h"
#include "client/input/formats/sparse.h"
#include "tests/fuzz/arrays.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static int take_byte(struct slice *input)
{
    if (input->size == 0)
        return 0;
    *input = slice_after(*input, 1);
    return (signed char)input->data[-1];
}

/* A byte for the rank, or 0 for no part; one for each extent; then one for each number. */
static bool take_part(struct slice *input, struct array *part, struct arena *arena)
{
    struct error err;
    part->rank = (size_t)(take_byte(input) & 3);
    if (part->rank == 0)
        return true;
    for (size_t i = 0; i < part->rank; i++)
        part->shape[i] = (size_t)(take_byte(input) & 7);
    if (!array_alloc_dense(part, false, arena, &err))
        return false;
    for (size_t k = 0; k < part->count; k++)
        part->real[k] = take_byte(input);
    return true;
}

static bool assemble(struct slice input, struct array *array, struct arena *arena)
{
    static const char formats[][4] = {"csr", "csc", "coo", "dia"};
    struct sparse_parts p = {0};
    struct array *const parts[] = {&p.shape, &p.data, &p.indices, &p.indptr,
                                   &p.row,   &p.col,  &p.coords,  &p.offsets};
    memcpy(p.format, formats[take_byte(&input) & 3], sizeof *formats);
    for (size_t i = 0; i < sizeof parts / sizeof(struct array *); i++)
        if (!take_part(&input, parts[i], arena))
            return false;
    struct error err;
    return sparse_assemble(&p, array, arena, &err);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct slice content = {(const char *)data, size};
    struct arena arena = {0};
    struct array array;
    struct error err;
    bool ok;
    if (npy_recognises(content))
        ok = npy_read(content, &array, &arena, &err);
    else if (npz_recognises(content))
        ok = npz_read(content, NULL, &array, &arena, &err);
    else
        ok = assemble(content, &array, &arena);
    if (ok)
        check_array(&array, &arena);
    arena_release(&arena);
    return 0;
}

#include "client/input/formats/sparse.h"

#include <math.h>
#include <string.h>

static bool is_index(double value, size_t end)
{
    return value >= 0 && value < (double)end && value == floor(value);
}

static void append(struct array *array, size_t row, size_t column, const struct array *data,
                   size_t k)
{
    array_append(array, row, column, data->real[k], data->imaginary ? data->imaginary[k] : 0);
}

static void append_block(struct array *array, size_t row, size_t column, const struct array *data,
                         size_t block)
{
    const size_t height = data->shape[1], width = data->shape[2];
    for (size_t k = 0; k < height * width; k++)
        append(array, row * height + k / width, column * width + k % width, data,
               block * height * width + k);
}

/* Compressed rows or columns of blocks. Except in bsr, a block is one number. */
static bool assemble_compressed(const struct sparse_parts *parts, bool by_columns,
                                struct array *array)
{
    struct array data = parts->data;
    if (data.rank == 1)
        data.shape[1] = data.shape[2] = 1;
    if (data.rank > 3 || data.shape[1] == 0 || data.shape[2] == 0)
        return false;
    const size_t blocks[] = {array->shape[0] / data.shape[1], array->shape[1] / data.shape[2]};
    const size_t outer = blocks[by_columns], inner = blocks[!by_columns];
    const double *start = parts->indptr.real, *index = parts->indices.real;
    if (parts->indptr.count != outer + 1 || parts->indices.count != data.shape[0] || start[0] != 0)
        return false;
    for (size_t i = 0; i < outer; i++) {
        if (!is_index(start[i + 1], data.shape[0] + 1) || start[i + 1] < start[i])
            return false;
        for (size_t k = (size_t)start[i]; k < (size_t)start[i + 1]; k++) {
            if (!is_index(index[k], inner))
                return false;
            const size_t j = (size_t)index[k];
            append_block(array, by_columns ? j : i, by_columns ? i : j, &data, k);
        }
    }
    return true;
}

static bool assemble_coordinates(const struct sparse_parts *parts, struct array *array)
{
    const size_t count = parts->data.count;
    const double *row = parts->row.real, *column = parts->col.real;
    if (parts->coords.real && parts->coords.count == 2 * count) {
        row = parts->coords.real;
        column = row + count;
    } else if (parts->row.count != count || parts->col.count != count) {
        return false;
    }
    for (size_t k = 0; k < count; k++) {
        if (!is_index(row[k], array->shape[0]) || !is_index(column[k], array->shape[1]))
            return false;
        append(array, (size_t)row[k], (size_t)column[k], &parts->data, k);
    }
    return true;
}

/* Entry j of a stored diagonal lies in column j. What falls outside the matrix is padding. */
static bool assemble_diagonals(const struct sparse_parts *parts, struct array *array)
{
    const struct array *data = &parts->data;
    if (data->rank != 2 || parts->offsets.count != data->shape[0])
        return false;
    for (size_t k = 0; k < data->count; k++) {
        const size_t column = k % data->shape[1];
        const double row = (double)column - parts->offsets.real[k / data->shape[1]];
        if (column < array->shape[1] && is_index(row, array->shape[0]))
            append(array, (size_t)row, column, data, k);
    }
    return true;
}

bool sparse_assemble(const struct sparse_parts *parts, struct array *array, struct arena *arena,
                     struct error *err)
{
    const double *shape = parts->shape.real;
    if (parts->shape.count != 2 || !is_index(shape[0], SIZE_MAX) || !is_index(shape[1], SIZE_MAX))
        return fail(err, ERROR_INPUT, "its sparse array does not have two dimensions");
    if (!array_alloc_sparse(array, (size_t)shape[0], (size_t)shape[1], parts->data.count,
                            parts->data.imaginary, arena, err))
        return false;
    const char *format = parts->format;
    bool ok = parts->data.real;
    if (strcmp(format, "csr") == 0 || strcmp(format, "bsr") == 0 || strcmp(format, "csc") == 0)
        ok = ok && assemble_compressed(parts, strcmp(format, "csc") == 0, array);
    else if (strcmp(format, "coo") == 0)
        ok = ok && assemble_coordinates(parts, array);
    else if (strcmp(format, "dia") == 0)
        ok = ok && assemble_diagonals(parts, array);
    else
        return fail(err, ERROR_INPUT, "its sparse format `%s` is unknown; save it as csr", format);
    return ok || fail(err, ERROR_INPUT, "the parts of its %s matrix do not fit together", format);
}

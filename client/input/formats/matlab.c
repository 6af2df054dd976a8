#include "client/input/formats/matlab.h"

#include "client/input/formats/catalogue.h"
#include "client/input/formats/element.h"
#include "client/input/limits.h"
#include "common/library.h"

#include <matio.h>
#include <string.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    HEADER_SIZE = 128, /* text, then two bytes of version, then "IM" or "MI" for the byte order */
    VERSION_5 = 0x0100,
    SPILL_SIZE = 1 << 16, /* bytes that are unpacked at once only to be checked */
    TAG_SIZE = 8,         /* a variable's type and length, before it */
};

struct matio {
    __typeof__(Mat_LogInitFunc) *set_log;
    __typeof__(Mat_Open) *open;
    __typeof__(Mat_Close) *close;
    __typeof__(Mat_GetDir) *list;
    __typeof__(Mat_VarReadInfo) *read_info;
    __typeof__(Mat_VarReadDataAll) *read_data;
    __typeof__(Mat_VarFree) *free;
};

/* matio reports some damage only to its log, whose callback takes no context. */
static _Thread_local bool has_complained;

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is matio's */
static void hear_complaint(int level, char *message)
{
    (void)message;
    if (level <= (MATIO_LOG_LEVEL_CRITICAL))
        has_complained = true;
}

bool matlab_recognises(struct slice content)
{
    if (content.size < HEADER_SIZE)
        return false;
    const char *mark = content.data + HEADER_SIZE - 4;
    return (mark[0] == 0 && memcmp(mark + 2, "IM", 2) == 0) ||
           (mark[1] == 0 && memcmp(mark + 2, "MI", 2) == 0);
}

static bool fail_damaged(struct error *err)
{
    return fail(err, ERROR_INPUT, "it is damaged or cut short");
}

static bool fail_unpacked(struct error *err)
{
    return fail(err, ERROR_INPUT, "it unpacks to more than the limit of %zu MiB",
                LIMIT_UNPACKED_BYTES >> 20);
}

/* In the byte order of the file with this content. */
static size_t integer_at(struct slice content, const char *at, size_t size)
{
    const bool is_little = content.data[HEADER_SIZE - 2] == 'I';
    const bool is_swapped = is_little != (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    return (size_t)element_value((struct element){'u', size, is_swapped}, at);
}

/* A variable begins with its unpacked length and, soon after, its name. */
static bool check_stream(z_stream *stream, struct slice content, const char *name,
                         struct error *err)
{
    unsigned char spill[SPILL_SIZE];
    stream->next_out = spill;
    stream->avail_out = HEADER_SIZE;
    int status = inflate(stream, Z_NO_FLUSH);
    if (stream->total_out < TAG_SIZE ||
        (name && !memmem(spill, stream->total_out, name, strlen(name))))
        return true;
    const size_t length = integer_at(content, (char *)spill + TAG_SIZE / 2, TAG_SIZE / 2);
    if (length > LIMIT_UNPACKED_BYTES)
        return fail_unpacked(err);
    while (status == Z_OK && stream->total_out <= length + TAG_SIZE) {
        stream->next_out = spill;
        stream->avail_out = sizeof spill;
        status = inflate(stream, Z_NO_FLUSH);
    }
    return status == Z_STREAM_END || fail_damaged(err);
}

static bool check_compressed(struct slice content, struct slice packed, const char *name,
                             struct error *err)
{
    z_stream stream = {.next_in = (const unsigned char *)packed.data,
                       .avail_in = (uInt)packed.size};
    if (inflateInit(&stream) != Z_OK)
        return fail_memory(err);
    const bool ok = check_stream(&stream, content, name, err);
    inflateEnd(&stream);
    return ok;
}

/* Before version 7.3, matio reads the missing end of a file as zeros, and compares no checksum. */
static bool check_intact(struct slice content, const char *name, struct error *err)
{
    if (integer_at(content, content.data + HEADER_SIZE - 4, 2) != VERSION_5)
        return true;
    for (struct slice rest = slice_after(content, HEADER_SIZE); rest.size >= TAG_SIZE;) {
        const struct slice variable = {rest.data + TAG_SIZE,
                                       integer_at(content, rest.data + TAG_SIZE / 2, TAG_SIZE / 2)};
        if (variable.size > rest.size - TAG_SIZE)
            return fail(err, ERROR_INPUT, "it is cut short");
        if (integer_at(content, rest.data, TAG_SIZE / 2) == MAT_T_COMPRESSED &&
            !check_compressed(content, variable, name, err))
            return false;
        rest = slice_after(rest, TAG_SIZE + variable.size);
    }
    return true;
}

static struct element element_of(enum matio_types type)
{
    static const struct element elements[] = {
        [MAT_T_INT8] = {'i', 1, false},   [MAT_T_UINT8] = {'u', 1, false},
        [MAT_T_INT16] = {'i', 2, false},  [MAT_T_UINT16] = {'u', 2, false},
        [MAT_T_INT32] = {'i', 4, false},  [MAT_T_UINT32] = {'u', 4, false},
        [MAT_T_INT64] = {'i', 8, false},  [MAT_T_UINT64] = {'u', 8, false},
        [MAT_T_SINGLE] = {'f', 4, false}, [MAT_T_DOUBLE] = {'f', 8, false},
    };
    return type < sizeof elements / sizeof *elements ? elements[type] : (struct element){0};
}

struct numbers {
    struct element type;
    const char *real, *imaginary;
};

static bool find_numbers(const matvar_t *variable, const void *data, struct numbers *numbers)
{
    *numbers = (struct numbers){.type = element_of(variable->data_type), .real = data};
    if (data && variable->isComplex) {
        const mat_complex_split_t *parts = data;
        numbers->real = parts->Re;
        numbers->imaginary = parts->Im;
    }
    return element_is_known(numbers->type) && numbers->real &&
           (numbers->imaginary || !variable->isComplex);
}

static double number_at(const struct numbers *numbers, const char *part, size_t k)
{
    return part ? element_value(numbers->type, part + k * numbers->type.size) : 0;
}

static bool copy_dense(const matvar_t *variable, struct array *array, struct arena *arena,
                       struct error *err)
{
    struct numbers numbers;
    if (!find_numbers(variable, variable->data, &numbers) ||
        variable->nbytes < array->count * numbers.type.size)
        return fail_damaged(err);
    if (!array_alloc_dense(array, variable->isComplex, arena, err))
        return false;
    for (size_t k = 0; k < array->count; k++) {
        const size_t place = array_from_fortran(array, k);
        array->real[place] = number_at(&numbers, numbers.real, k);
        if (array->imaginary)
            array->imaginary[place] = number_at(&numbers, numbers.imaginary, k);
    }
    return true;
}

static bool copy_sparse(const matvar_t *variable, struct array *array, struct arena *arena,
                        struct error *err)
{
    const mat_sparse_t *sparse = variable->data;
    const size_t rows = array->shape[0], columns = array->shape[1];
    if (array->rank != 2 || !sparse || !sparse->jc || sparse->njc != columns + 1)
        return fail_damaged(err);
    const size_t entries = sparse->jc[columns];
    struct numbers numbers;
    const bool has_numbers = find_numbers(variable, sparse->data, &numbers) && sparse->ir;
    if (entries > sparse->nir || entries > sparse->ndata || (entries > 0 && !has_numbers))
        return fail_damaged(err);
    if (!array_alloc_sparse(array, rows, columns, entries, variable->isComplex, arena, err))
        return false;
    for (size_t j = 0; j < columns; j++) {
        if (sparse->jc[j] != array->count || sparse->jc[j + 1] > entries)
            return fail_damaged(err);
        for (size_t k = sparse->jc[j]; k < sparse->jc[j + 1]; k++) {
            if (sparse->ir[k] >= rows)
                return fail_damaged(err);
            array_append(array, sparse->ir[k], j, number_at(&numbers, numbers.real, k),
                         number_at(&numbers, numbers.imaginary, k));
        }
    }
    return true;
}

static bool take_shape(const matvar_t *variable, size_t file_size, struct array *array,
                       struct error *err)
{
    const enum matio_classes kind = variable->class_type;
    if (kind == MAT_C_EMPTY)
        return fail(err, ERROR_INPUT,
                    "it is empty, or of a class that is unknown; save it in version 7");
    if (kind < MAT_C_SPARSE || kind > MAT_C_UINT64)
        return fail(err, ERROR_INPUT,
                    "it is a struct, a cell array, text or an object; save the numbers as a "
                    "variable of their own");
    if (variable->rank < 1 || variable->rank > ARRAY_RANK_LIMIT || !variable->dims)
        return fail(err, ERROR_INPUT, "it must have from 1 to %d dimensions", ARRAY_RANK_LIMIT);
    *array = (struct array){.rank = (size_t)variable->rank};
    memcpy(array->shape, variable->dims, array->rank * sizeof *array->shape);
    if (kind == MAT_C_SPARSE)
        return true;
    if (!array_measure(array, err))
        return false;
    if (array->count == 0)
        return fail(err, ERROR_INPUT, "it is empty");
    if (array->count > LIMIT_UNPACKED_BYTES / sizeof(double))
        return fail_unpacked(err);
    return array->count / LIMIT_DEFLATE_RATIO <= file_size ||
           fail(err, ERROR_INPUT, "it declares more numbers than the file can hold");
}

static bool read_variable(const struct matio *matio, mat_t *file, size_t file_size,
                          const char *name, struct array *array, struct arena *arena,
                          struct error *err)
{
    struct catalogue catalogue = {0};
    matvar_t *variable = name ? matio->read_info(file, name) : NULL;
    if (!variable) {
        size_t count = 0;
        char *const *names = matio->list(file, &count);
        for (size_t i = 0; names && i < count; i++)
            if (names[i] && names[i][0])
                catalogue_add(&catalogue, slice_of(names[i]));
        if (!name && catalogue.count == 1)
            variable = matio->read_info(file, catalogue.list);
    }
    if (!variable)
        return has_complained ? fail_damaged(err) : catalogue_refuse(&catalogue, name, err);

    has_complained = false;
    const bool ok =
        take_shape(variable, file_size, array, err) &&
        ((matio->read_data(file, variable) == 0 && !has_complained) || fail_damaged(err)) &&
        (variable->class_type == MAT_C_SPARSE ? copy_sparse : copy_dense)(variable, array, arena,
                                                                          err);
    matio->free(variable);
    return ok;
}

bool matlab_read(const char *path, struct slice content, const char *name, struct array *array,
                 struct arena *arena, struct error *err)
{
    struct matio matio;
    const struct library_symbol symbols[] = {
        {"Mat_LogInitFunc", &matio.set_log},   {"Mat_Open", &matio.open},
        {"Mat_Close", &matio.close},           {"Mat_GetDir", &matio.list},
        {"Mat_VarReadInfo", &matio.read_info}, {"Mat_VarReadDataAll", &matio.read_data},
        {"Mat_VarFree", &matio.free},
    };
    if (!check_intact(content, name, err) ||
        !library_open(PARADJ_MATIO_LIBRARY, symbols, sizeof symbols / sizeof *symbols, err))
        return false;
    has_complained = false;
    matio.set_log("paradj", hear_complaint);
    mat_t *file = matio.open(path, MAT_ACC_RDONLY);
    if (!file)
        return fail(err, ERROR_INPUT, "it is damaged, cut short, or packed with gzip");
    const bool ok = read_variable(&matio, file, content.size, name, array, arena, err);
    matio.close(file);
    return ok;
}

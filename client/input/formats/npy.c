#include "client/input/formats/npy.h"

#include "client/input/formats/element.h"
#include "client/input/formats/text.h"

#include <string.h>

static const char signature[] = "\x93NUMPY";

bool npy_recognises(struct slice content)
{
    return slice_begins(content, signature);
}

/* After the signature come two bytes of version, the header's length, the header and the data. */
static bool split(struct slice content, struct slice *header, struct slice *data, struct error *err)
{
    const size_t version_at = sizeof signature - 1, length_at = version_at + 2;
    if (!npy_recognises(content) || content.size < length_at + 4)
        return fail(err, ERROR_INPUT, "it is no NumPy array, or it is cut short");
    const int version = (unsigned char)content.data[version_at];
    if (version < 1 || version > 3)
        return fail(err, ERROR_INPUT, "it is in version %d of NumPy's format; 1 to 3 are known",
                    version);
    const size_t header_at = length_at + (version == 1 ? 2 : 4);
    size_t length = 0;
    for (size_t i = header_at; i-- > length_at;)
        length = length << 8 | (unsigned char)content.data[i];
    if (length > content.size - header_at)
        return fail(err, ERROR_INPUT, "it is cut short within its header");
    *header = (struct slice){content.data + header_at, length};
    *data = slice_after(content, header_at + length);
    return true;
}

static bool take(struct slice *text, const char *word)
{
    while (slice_begins(*text, " "))
        *text = slice_after(*text, 1);
    if (!slice_begins(*text, word))
        return false;
    *text = slice_after(*text, strlen(word));
    return true;
}

static bool take_quote(struct slice *text)
{
    return take(text, "'") || take(text, "\"");
}

static bool take_count(struct slice *text, size_t *count)
{
    (void)take(text, "");
    const size_t before = text->size;
    for (*count = 0; text->size > 0 && text_is_digit(*text->data) && *count < SIZE_MAX / 16;) {
        *count = 10 * *count + (size_t)(*text->data - '0');
        *text = slice_after(*text, 1);
    }
    return text->size < before;
}

/* The header is a Python dictionary with three keys. Finds what follows one of them. */
static bool find_value(struct slice header, const char *key, struct slice *value)
{
    const char *found = memmem(header.data, header.size, key, strlen(key));
    if (!found)
        return false;
    *value = slice_after(header, (size_t)(found - header.data) + strlen(key));
    return take_quote(value) && take(value, ":");
}

static bool parse_shape(struct slice text, struct array *array, struct error *err)
{
    *array = (struct array){0};
    bool ok = take(&text, "(");
    while (ok && !take(&text, ")")) {
        if (array->rank == ARRAY_RANK_LIMIT)
            return fail(err, ERROR_INPUT, "it has more than %d dimensions", ARRAY_RANK_LIMIT);
        ok = take_count(&text, &array->shape[array->rank++]);
        (void)take(&text, "L"); /* Python 2 */
        (void)take(&text, ",");
    }
    return ok || fail(err, ERROR_INPUT, "the shape in its header is damaged");
}

static bool parse_type(struct slice text, struct element *type, bool *is_complex, struct error *err)
{
    if (!take_quote(&text) || text.size < 2)
        return fail(err, ERROR_INPUT, "it is a structured array; save a plain array of numbers");
    const char order = text.data[0], kind = text.data[1];
    if (kind == 'O')
        return fail(err, ERROR_INPUT,
                    "it holds pickled Python objects, which are never read; save an array "
                    "of numbers, or a sparse matrix with scipy.sparse.save_npz");
    text = slice_after(text, 2);
    *is_complex = kind == 'c';
    *type = (struct element){
        .kind = kind,
        .is_swapped = order == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '>' : '<'),
    };
    const bool has_size = take_count(&text, &type->size) && take_quote(&text);
    if (kind == 'b')
        type->kind = 'u';
    if (*is_complex)
        *type = (struct element){'f', type->size / 2, type->is_swapped};
    return (has_size && order && strchr("<>|=", order) && element_is_known(*type)) ||
           fail(err, ERROR_INPUT, "it holds no numbers, but NumPy's type `%c`", kind);
}

bool npy_read(struct slice content, struct array *array, struct arena *arena, struct error *err)
{
    struct slice header, data, type_text, order_text, shape_text;
    if (!split(content, &header, &data, err))
        return false;
    if (!find_value(header, "descr", &type_text) || !find_value(header, "shape", &shape_text) ||
        !find_value(header, "fortran_order", &order_text))
        return fail(err, ERROR_INPUT, "its header is damaged");
    const bool is_fortran = take(&order_text, "True");
    if (!is_fortran && !take(&order_text, "False"))
        return fail(err, ERROR_INPUT, "the order in its header is damaged");

    struct element type;
    bool is_complex;
    if (!parse_type(type_text, &type, &is_complex, err) || !parse_shape(shape_text, array, err) ||
        !array_measure(array, err))
        return false;
    const size_t stride = is_complex ? 2 * type.size : type.size;
    if (data.size != array->count * stride)
        return fail(err, ERROR_INPUT, "its header declares %zu bytes of data, but %zu follow; %s",
                    array->count * stride, data.size,
                    data.size < array->count * stride ? "it is cut short"
                                                      : "save one array in each file");
    if (!array_alloc_dense(array, is_complex, arena, err))
        return false;
    for (size_t k = 0; k < array->count; k++) {
        const size_t place = is_fortran ? array_from_fortran(array, k) : k;
        array->real[place] = element_value(type, data.data + k * stride);
        if (is_complex)
            array->imaginary[place] = element_value(type, data.data + k * stride + type.size);
    }
    return true;
}

bool npy_read_word(struct slice content, char *word, size_t room, struct error *err)
{
    struct slice header, data;
    if (!split(content, &header, &data, err))
        return false;
    /* Dropping the zero bytes reads both byte strings and four-byte characters. */
    size_t length = 0;
    for (size_t i = 0; i < data.size && length + 1 < room; i++)
        if (data.data[i])
            word[length++] = data.data[i];
    word[length] = '\0';
    return true;
}

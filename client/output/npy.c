#include "client/output/npy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are written as they are held");

static const char magic[] = {'\x93', 'N', 'U', 'M', 'P', 'Y', 1, 0};

enum {
    PREAMBLE = sizeof magic + 2, /* with the header's length */
    ALIGNMENT = 64,
    HEADER_ROOM = 256,
};

size_t npy_form_doubles(const struct npy_form *form)
{
    size_t count = form->is_complex ? 2 : 1;
    for (size_t k = 0; k < form->dimensions; k++)
        count *= form->shape[k];
    return count;
}

void npy_form_text(const struct npy_form *form, char text[NPY_SHAPE_TEXT_SIZE])
{
    char *end = stpcpy(text, "(");
    for (size_t k = 0; k < form->dimensions; k++)
        end += sprintf(end, "%s%zu", k > 0 ? ", " : "", form->shape[k]);
    (void)stpcpy(end, form->dimensions == 1 ? ",)" : ")");
}

void npy_write_header(FILE *file, const struct npy_form *form)
{
    char shape[NPY_SHAPE_TEXT_SIZE], header[HEADER_ROOM];
    npy_form_text(form, shape);
    const int length =
        snprintf(header, sizeof header, "{'descr': '%s', 'fortran_order': False, 'shape': %s, }",
                 form->is_complex ? "<c16" : "<f8", shape);
    const int padded = (PREAMBLE + length + ALIGNMENT) / ALIGNMENT * ALIGNMENT - PREAMBLE;
    (void)fwrite(magic, 1, sizeof magic, file);
    (void)fprintf(file, "%c%c%-*s\n", padded % 256, padded / 256, padded - 1, header);
}

/* Reads the numbers after "(", and refuses a product over `most`. */
static bool parse_shape(const char *at, size_t most, struct npy_form *form)
{
    while (*at != ')') {
        char *end = NULL;
        const size_t extent = strtoul(at, &end, 10);
        if (extent == 0 || extent > most || form->dimensions == NPY_MOST_DIMENSIONS)
            return false;
        most /= extent;
        form->shape[form->dimensions++] = extent;
        at = end + strspn(end, ", ");
    }
    return true;
}

static bool parse(struct npy_view *view)
{
    static const char shape_key[] = "'shape': (";
    const unsigned char *bytes = view->mapping;
    const size_t length = bytes[PREAMBLE - 2] + 256U * bytes[PREAMBLE - 1];
    const size_t offset = PREAMBLE + length;
    if (memcmp(bytes, magic, sizeof magic) != 0 || length >= HEADER_ROOM ||
        offset > view->mapping_size || offset % sizeof(double) != 0)
        return false;
    char header[HEADER_ROOM] = {0};
    memcpy(header, bytes + PREAMBLE, length);
    const char *shape = strstr(header, shape_key);
    view->form.is_complex = strstr(header, "'<c16'") != NULL;
    view->values = (const double *)view->mapping + offset / sizeof(double);
    return (view->form.is_complex || strstr(header, "'<f8'")) && strstr(header, "False") && shape &&
           parse_shape(shape + strlen(shape_key), view->mapping_size, &view->form) &&
           npy_form_doubles(&view->form) * sizeof(double) == view->mapping_size - offset;
}

bool npy_view_open(struct npy_view *view, const char *path, struct error *err)
{
    *view = (struct npy_view){0};
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail(err, ERROR_INPUT, "%s: %s", path, strerror(errno));
    struct stat status;
    if (fstat(descriptor, &status) == 0 && status.st_size > PREAMBLE) {
        view->mapping_size = (size_t)status.st_size;
        void *mapping = mmap(NULL, view->mapping_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
        view->mapping = mapping == MAP_FAILED ? NULL : mapping;
    }
    (void)close(descriptor);
    if (view->mapping && parse(view))
        return true;
    npy_view_close(view);
    return fail(err, ERROR_INPUT, "%s: not a whole, C-ordered float64 or complex128 NumPy array",
                path);
}

void npy_view_close(struct npy_view *view)
{
    if (view->mapping)
        (void)munmap(view->mapping, view->mapping_size);
    *view = (struct npy_view){0};
}

#include "client/input/formats/npz.h"

#include "client/input/formats/catalogue.h"
#include "client/input/formats/npy.h"
#include "client/input/formats/sparse.h"
#include "client/input/limits.h"
#include "common/library.h"

#include <stdio.h>
#include <string.h>
#include <zip.h>

static const char suffix[] = ".npy";

struct archive {
    zip_t *zip;
    size_t packed_size;
    __typeof__(zip_source_buffer_create) *create_source;
    __typeof__(zip_source_free) *free_source;
    __typeof__(zip_open_from_source) *open;
    __typeof__(zip_discard) *discard;
    __typeof__(zip_get_name) *name;
    __typeof__(zip_stat) *stat;
    __typeof__(zip_fopen_index) *open_member;
    __typeof__(zip_fread) *read;
    __typeof__(zip_fclose) *close_member;
};

bool npz_recognises(struct slice content)
{
    return slice_begins(content, "PK\3\4") || slice_begins(content, "PK\5\6");
}

static bool open_archive(struct archive *a, struct slice content, struct error *err)
{
    const struct library_symbol symbols[] = {
        {"zip_source_buffer_create", &a->create_source},
        {"zip_source_free", &a->free_source},
        {"zip_open_from_source", &a->open},
        {"zip_discard", &a->discard},
        {"zip_get_name", &a->name},
        {"zip_stat", &a->stat},
        {"zip_fopen_index", &a->open_member},
        {"zip_fread", &a->read},
        {"zip_fclose", &a->close_member},
    };
    if (!library_open(PARADJ_ZIP_LIBRARY, symbols, sizeof symbols / sizeof *symbols, err))
        return false;
    zip_source_t *source = a->create_source(content.data, content.size, 0, NULL);
    if (!source)
        return fail_memory(err);
    a->packed_size = content.size;
    a->zip = a->open(source, ZIP_RDONLY, NULL);
    if (!a->zip)
        a->free_source(source);
    return a->zip || fail(err, ERROR_INPUT, "the archive is damaged or cut short");
}

static bool find_member(const struct archive *a, const char *name, zip_stat_t *member)
{
    char file[ERROR_TEXT_SIZE];
    (void)snprintf(file, sizeof file, "%s%s", name, suffix);
    return a->stat(a->zip, file, 0, member) == 0;
}

static bool unpack(const struct archive *a, const zip_stat_t *member, struct slice *content,
                   struct arena *arena, struct error *err)
{
    if (member->size > LIMIT_UNPACKED_BYTES)
        return fail(err, ERROR_INPUT, "it unpacks to more than the limit of %zu MiB",
                    LIMIT_UNPACKED_BYTES >> 20);
    if (member->size / LIMIT_DEFLATE_RATIO > a->packed_size)
        return fail(err, ERROR_INPUT, "it declares more data than the archive can hold");
    char *data = arena_alloc(arena, member->size + 1, 1);
    if (!data)
        return fail_memory(err);
    /* Asking for one byte more reaches the end, where libzip compares the checksum. */
    zip_file_t *file = a->open_member(a->zip, member->index, 0);
    bool ok = file && a->read(file, data, member->size) == (zip_int64_t)member->size &&
              a->read(file, data + member->size, 1) == 0;
    ok = file && a->close_member(file) == 0 && ok;
    *content = (struct slice){data, member->size};
    return ok || fail(err, ERROR_INPUT, "it is damaged or encrypted");
}

static bool read_member(const struct archive *a, const zip_stat_t *member, struct array *array,
                        struct arena *arena, struct error *err)
{
    struct arena scratch = {0};
    struct slice content;
    const bool ok =
        unpack(a, member, &content, &scratch, err) && npy_read(content, array, arena, err);
    arena_release(&scratch);
    return ok || fail_in(err, "%s", member->name);
}

static bool read_sparse(const struct archive *a, const zip_stat_t *format, struct array *array,
                        struct arena *arena, struct error *err)
{
    struct sparse_parts parts = {0};
    const struct {
        const char *name;
        struct array *part;
    } wanted[] = {
        {"shape", &parts.shape},   {"data", &parts.data},       {"indices", &parts.indices},
        {"indptr", &parts.indptr}, {"row", &parts.row},         {"col", &parts.col},
        {"coords", &parts.coords}, {"offsets", &parts.offsets},
    };
    struct arena scratch = {0};
    struct slice word;
    bool ok = unpack(a, format, &word, &scratch, err) &&
              npy_read_word(word, parts.format, sizeof parts.format, err);
    for (size_t i = 0; ok && i < sizeof wanted / sizeof *wanted; i++) {
        zip_stat_t member;
        ok = !find_member(a, wanted[i].name, &member) ||
             read_member(a, &member, wanted[i].part, &scratch, err);
    }
    ok = ok && sparse_assemble(&parts, array, arena, err);
    arena_release(&scratch);
    return ok;
}

static struct catalogue list_arrays(const struct archive *a)
{
    struct catalogue catalogue = {0};
    const size_t tail = strlen(suffix);
    const char *file;
    for (zip_uint64_t i = 0; (file = a->name(a->zip, i, 0)); i++) {
        const size_t length = strlen(file);
        if (length > tail && strcmp(file + length - tail, suffix) == 0)
            catalogue_add(&catalogue, (struct slice){file, length - tail});
    }
    return catalogue;
}

static bool read_chosen(const struct archive *a, const char *name, struct array *array,
                        struct arena *arena, struct error *err)
{
    zip_stat_t member;
    if (!name && find_member(a, "shape", &member) && find_member(a, "format", &member))
        return read_sparse(a, &member, array, arena, err);
    const struct catalogue catalogue = list_arrays(a);
    if (catalogue.count == 0)
        return fail(err, ERROR_INPUT,
                    "it is a zip archive without NumPy arrays; save a spreadsheet as CSV");
    if (!name && catalogue.count == 1)
        name = catalogue.list;
    return name && find_member(a, name, &member) ? read_member(a, &member, array, arena, err)
                                                 : catalogue_refuse(&catalogue, name, err);
}

bool npz_read(struct slice content, const char *name, struct array *array, struct arena *arena,
              struct error *err)
{
    struct archive archive;
    if (!open_archive(&archive, content, err))
        return false;
    const bool ok = read_chosen(&archive, name, array, arena, err);
    archive.discard(archive.zip);
    return ok;
}

#include "client/input/formats/bytes.h"

#include "client/input/limits.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    MAPPED_FROM = 1 << 20, /* bytes; mapping spares the first touch of as much fresh memory */
    CHUNK = 1 << 16,
    SHOWN_LIMIT = 60,
    GZIP_WINDOW = MAX_WBITS + 16, /* zlib's way to ask for the gzip wrapper */
    GZIP_TRAILER = 4,             /* the unpacked size, modulo 2³² */
};

static bool fail_size(size_t limit, struct error *err)
{
    return fail(err, ERROR_INPUT, "it is larger than the limit of %zu MiB", limit >> 20);
}

static bool read_all(struct file *file, int descriptor, size_t expected, size_t limit,
                     struct error *err)
{
    size_t room = 0, size = 0;
    for (;;) {
        if (size > limit)
            return fail_size(limit, err);
        if (size == room) {
            room = room > 0 ? 2 * room : expected + 1;
            void *larger = realloc(file->room, room);
            if (!larger)
                return fail_memory(err);
            file->room = larger;
        }
        const ssize_t count = read(descriptor, (char *)file->room + size, room - size);
        if (count == 0)
            break;
        if (count < 0)
            return fail(err, ERROR_INPUT, "cannot read it: %s", strerror(errno));
        size += (size_t)count;
    }
    file->content = (struct bytes){file->room, size};
    return true;
}

static bool take_content(struct file *file, int descriptor, size_t limit, struct error *err)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return fail(err, ERROR_INPUT, "cannot read it: %s", strerror(errno));
    if (S_ISFIFO(status.st_mode))
        return read_all(file, descriptor, CHUNK, limit, err);
    if (!S_ISREG(status.st_mode))
        return fail(err, ERROR_INPUT, "it is a %s, not a file",
                    S_ISDIR(status.st_mode) ? "folder" : "device");
    const size_t size = (size_t)status.st_size;
    if (size > limit)
        return fail_size(limit, err);
    void *room = MAP_FAILED;
    if (size >= MAPPED_FROM)
        room = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (room == MAP_FAILED)
        return read_all(file, descriptor, size, limit, err);
    *file = (struct file){{room, size}, room, true};
    return true;
}

bool file_open(struct file *file, const char *path, size_t limit, struct error *err)
{
    *file = (struct file){0};
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 && errno == ENOENT)
        return fail(err, ERROR_INPUT, "no such file");
    if (descriptor < 0)
        return fail(err, ERROR_INPUT, "cannot open it: %s", strerror(errno));
    const bool ok = take_content(file, descriptor, limit, err);
    close(descriptor);
    if (!ok)
        file_close(file);
    return ok;
}

void file_close(struct file *file)
{
    if (file->is_mapped)
        munmap(file->room, file->content.size);
    else
        free(file->room);
    *file = (struct file){0};
}

struct bytes bytes_of(const char *text)
{
    return (struct bytes){text, strlen(text)};
}

struct bytes bytes_after(struct bytes bytes, size_t count)
{
    return (struct bytes){bytes.data + count, bytes.size - count};
}

bool bytes_begin(struct bytes bytes, const char *prefix)
{
    const size_t length = strlen(prefix);
    return bytes.size >= length && memcmp(bytes.data, prefix, length) == 0;
}

/* Not `tolower`, which follows the locale. */
static int lower_case(int letter)
{
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool bytes_spell(struct bytes bytes, const char *word)
{
    size_t i = 0;
    while (i < bytes.size && word[i] && lower_case(bytes.data[i]) == lower_case(word[i]))
        i++;
    return i == bytes.size && !word[i];
}

int bytes_shown(struct bytes bytes)
{
    return bytes.size < SHOWN_LIMIT ? (int)bytes.size : SHOWN_LIMIT;
}

static uInt at_most_uint(size_t count)
{
    return count < UINT_MAX ? (uInt)count : UINT_MAX;
}

static bool fail_unpacked_size(struct error *err)
{
    return fail(err, ERROR_INPUT,
                "it unpacks to more than the limit of %zu MiB, or its gzip data is cut short",
                LIMIT_UNPACKED_BYTES >> 20);
}

/* Keeps what fits in `room` bytes, and counts the rest. */
static bool inflate_members(z_stream *stream, struct bytes packed, unsigned char *out, size_t room,
                            size_t *size, struct error *err)
{
    unsigned char spill[CHUNK];
    for (*size = 0; *size <= LIMIT_UNPACKED_BYTES;) {
        const uInt offered = at_most_uint(packed.size);
        const uInt space = *size < room ? at_most_uint(room - *size) : CHUNK;
        stream->next_in = (const unsigned char *)packed.data;
        stream->avail_in = offered;
        stream->next_out = *size < room ? out + *size : spill;
        stream->avail_out = space;
        const int status = inflate(stream, Z_NO_FLUSH);
        packed = bytes_after(packed, offered - stream->avail_in);
        *size += space - stream->avail_out;
        if (status == Z_STREAM_END && packed.size == 0)
            return true;
        if (status == Z_STREAM_END)
            inflateReset(stream);
        else if (status != Z_OK)
            return fail(err, ERROR_INPUT, "its gzip data is %s",
                        status == Z_BUF_ERROR ? "cut short" : "damaged");
    }
    return fail_unpacked_size(err);
}

static bool inflate_into(struct bytes packed, size_t room, struct bytes *plain, struct arena *arena,
                         struct error *err)
{
    z_stream stream = {0};
    unsigned char *out = arena_alloc(arena, room, 1);
    if (!out || inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
        return fail_memory(err);
    plain->data = (char *)out;
    const bool ok = inflate_members(&stream, packed, out, room, &plain->size, err);
    inflateEnd(&stream);
    return ok;
}

bool bytes_unpack(struct bytes *bytes, struct arena *arena, struct error *err)
{
    const struct bytes packed = *bytes;
    if (!bytes_begin(packed, "\x1f\x8b") || packed.size < GZIP_TRAILER)
        return true;
    size_t declared = 0;
    for (size_t i = 1; i <= GZIP_TRAILER; i++)
        declared = declared << 8 | (unsigned char)packed.data[packed.size - i];
    if (declared / LIMIT_DEFLATE_RATIO > packed.size)
        declared = 0;
    if (declared > LIMIT_UNPACKED_BYTES)
        return fail_unpacked_size(err);
    /* The trailer speaks only of the last member, so the first pass may only find the size. */
    return inflate_into(packed, declared, bytes, arena, err) &&
           (bytes->size <= declared || inflate_into(packed, bytes->size, bytes, arena, err));
}

bool bytes_equal(struct bytes a, struct bytes b)
{
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

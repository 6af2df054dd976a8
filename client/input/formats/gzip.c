#include "client/input/formats/gzip.h"

#include "client/input/limits.h"

#include <limits.h>

#define ZLIB_CONST
#include <zlib.h>

enum {
    SPILL_SIZE = 1 << 16,         /* bytes that are unpacked at once only to be counted */
    GZIP_WINDOW = MAX_WBITS + 16, /* zlib's way to ask for the gzip wrapper */
    GZIP_TRAILER = 4,             /* the unpacked size, modulo 2³² */
};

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
static bool inflate_members(z_stream *stream, struct slice packed, unsigned char *out, size_t room,
                            size_t *size, struct error *err)
{
    unsigned char spill[SPILL_SIZE];
    for (*size = 0; *size <= LIMIT_UNPACKED_BYTES;) {
        const uInt offered = at_most_uint(packed.size);
        const uInt space = *size < room ? at_most_uint(room - *size) : SPILL_SIZE;
        stream->next_in = (const unsigned char *)packed.data;
        stream->avail_in = offered;
        stream->next_out = *size < room ? out + *size : spill;
        stream->avail_out = space;
        const int status = inflate(stream, Z_NO_FLUSH);
        packed = slice_after(packed, offered - stream->avail_in);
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

static bool inflate_into(struct slice packed, size_t room, struct slice *plain, struct arena *arena,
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

bool gzip_unpack(struct slice *content, struct arena *arena, struct error *err)
{
    const struct slice packed = *content;
    if (!slice_begins(packed, "\x1f\x8b") || packed.size < GZIP_TRAILER)
        return true;
    size_t declared = 0;
    for (size_t i = 1; i <= GZIP_TRAILER; i++)
        declared = declared << 8 | (unsigned char)packed.data[packed.size - i];
    if (declared / LIMIT_DEFLATE_RATIO > packed.size)
        declared = 0;
    if (declared > LIMIT_UNPACKED_BYTES)
        return fail_unpacked_size(err);
    /* The trailer speaks only of the last member, so the first pass may only find the size. */
    return inflate_into(packed, declared, content, arena, err) &&
           (content->size <= declared || inflate_into(packed, content->size, content, arena, err));
}

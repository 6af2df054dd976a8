#include "proto/array.h"

#include "common/sizes.h"
#include "proto/shuffle.h"

#include <lz4frame.h>
#include <stdlib.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "arrays travel as they lie in memory");

enum {
    CHUNK_SIZE = 256 << 10, /* stays in the second-level cache from shuffle to compression */
    BEST_RATIO = 255,       /* one byte of LZ4 adds at most this many to a match */
};

static const LZ4F_preferences_t preferences = {
    .frameInfo = {.blockMode = LZ4F_blockIndependent,
                  .contentChecksumFlag = LZ4F_contentChecksumEnabled},
};

static size_t chunk_count(size_t bytes)
{
    return bytes / CHUNK_SIZE + (bytes % CHUNK_SIZE > 0 ? 1 : 0);
}

static size_t chunk_size(size_t bytes, size_t chunk)
{
    const size_t left = bytes - chunk * CHUNK_SIZE;
    return size_min(left, CHUNK_SIZE);
}

static bool compress_chunks(const uint8_t *items, size_t size, Pb__Array *array,
                            struct arena *arena)
{
    const size_t bytes = array->count * size, longest = chunk_size(bytes, 0);
    const size_t room = LZ4F_compressFrameBound(longest, &preferences);
    uint8_t *planes = malloc(longest + room);
    bool ok = planes != NULL;
    for (size_t i = 0; ok && i < array->n_chunks; i++) {
        const size_t length = chunk_size(bytes, i);
        uint8_t *packed = planes + longest;
        shuffle(items + i * CHUNK_SIZE, length / size, size, planes);
        ProtobufCBinaryData *chunk = &array->chunks[i];
        chunk->len = LZ4F_compressFrame(packed, room, planes, length, &preferences);
        chunk->data = LZ4F_isError(chunk->len) ? NULL : arena_copy(arena, packed, chunk->len, 1);
        ok = chunk->data != NULL;
    }
    free(planes);
    return ok;
}

Pb__Array *array_encode_items(const void *items, size_t count, size_t size, struct arena *arena)
{
    Pb__Array *array = items ? message_new(&pb__array__descriptor, arena) : NULL;
    if (!array)
        return NULL;
    array->count = count;
    array->n_chunks = chunk_count(count * size);
    array->chunks = arena_alloc(arena, array->n_chunks, sizeof *array->chunks);
    if (array->chunks && compress_chunks(items, size, array, arena))
        return array;
    arena->failed = true;
    return NULL;
}

Pb__Array *array_encode(const double *values, size_t count, struct arena *arena)
{
    return array_encode_items(values, count, sizeof *values, arena);
}

static size_t array_bytes(const Pb__Array *array)
{
    size_t bytes = 0;
    for (size_t i = 0; i < array->n_chunks; i++)
        bytes += array->chunks[i].len;
    return bytes;
}

/* The chunk must be one whole frame, with a checksum, of exactly this length. */
static bool expand_chunk(LZ4F_dctx *context, ProtobufCBinaryData chunk, uint8_t *planes,
                         size_t length)
{
    LZ4F_frameInfo_t info;
    size_t header = chunk.len;
    if (chunk.len == 0 || LZ4F_isError(LZ4F_getFrameInfo(context, &info, chunk.data, &header)) ||
        info.contentChecksumFlag != LZ4F_contentChecksumEnabled)
        return false;
    size_t written = length, read = chunk.len - header;
    return LZ4F_decompress(context, planes, &written, chunk.data + header, &read, NULL) == 0 &&
           written == length && header + read == chunk.len;
}

static bool expand_chunks(const Pb__Array *array, size_t size, uint8_t *items, struct error *err)
{
    const size_t bytes = array->count * size;
    LZ4F_dctx *context = NULL;
    uint8_t *planes = malloc(chunk_size(bytes, 0));
    bool ok = (planes && !LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION))) ||
              fail_memory(err);
    for (size_t i = 0; ok && i < array->n_chunks; i++) {
        const size_t length = chunk_size(bytes, i);
        ok = expand_chunk(context, array->chunks[i], planes, length) ||
             fail(err, ERROR_INPUT, "an array in a message is damaged");
        if (ok)
            unshuffle(planes, length / size, size, items + i * CHUNK_SIZE);
    }
    LZ4F_freeDecompressionContext(context);
    free(planes);
    return ok;
}

static bool check_length(const Pb__Array *array, size_t count, size_t size, struct error *err)
{
    const size_t declared = array ? array->count : 0;
    if (declared != count)
        return fail(err, ERROR_INPUT, "an array in a message has %zu numbers, and should have %zu",
                    declared, count);
    if (array && (count > array_bytes(array) * BEST_RATIO / size ||
                  array->n_chunks != chunk_count(count * size)))
        return fail(err, ERROR_INPUT,
                    "an array in a message does not hold the %zu numbers it claims", count);
    return true;
}

void *array_decode_items(const Pb__Array *array, size_t count, size_t size, struct arena *arena,
                         struct error *err)
{
    if (!check_length(array, count, size, err))
        return NULL;
    uint8_t *items = arena_alloc(arena, count, size);
    if (!items) {
        (void)fail_memory(err);
        return NULL;
    }
    return count == 0 || expand_chunks(array, size, items, err) ? items : NULL;
}

double *array_decode(const Pb__Array *array, size_t count, struct arena *arena, struct error *err)
{
    return array_decode_items(array, count, sizeof(double), arena, err);
}

bool array_pack(const double *values, size_t count, struct bytes *frame, struct error *err)
{
    struct arena arena = {0};
    const Pb__Array empty = PB__ARRAY__INIT;
    const Pb__Array *array = count > 0 ? array_encode(values, count, &arena) : &empty;
    const bool ok = array ? frame_pack(CHANNEL_VECTOR, &array->base, frame, err) : fail_memory(err);
    arena_release(&arena);
    return ok;
}

double *array_unpack(struct bytes frame, size_t limit, size_t *count, struct arena *arena,
                     struct error *err)
{
    struct arena scratch = {0};
    const Pb__Array *array =
        frame_unpack(frame, CHANNEL_VECTOR, &pb__array__descriptor, &scratch, err);
    double *values = NULL;
    if (array) {
        *count = array->count < limit ? array->count : limit;
        values = array_decode(array, *count, arena, err);
    }
    arena_release(&scratch);
    return values;
}

#include "client/output/report/png.h"

#include <string.h>
#include <zlib.h>

enum {
    CHUNKS = 4,
    CHUNK_OVERHEAD = 12, /* a length, a type and a checksum */
};

static uint8_t *put_word(uint8_t *at, size_t word)
{
    for (int shift = 24; shift >= 0; shift -= 8)
        *at++ = (uint8_t)(word >> shift);
    return at;
}

static uint8_t *put_chunk(uint8_t *at, const char *type, const uint8_t *data, size_t size)
{
    at = put_word(at, size);
    memcpy(at, type, 4);
    memcpy(at + 4, data, size);
    return put_word(at + 4 + size, crc32_z(0, at, 4 + size));
}

static void print_base64(struct page *page, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < size; at += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (at + k < size ? bytes[at + k] : 0U);
        for (size_t k = 0; k < 4; k++)
            (void)fputc(at + k <= size ? digits[group >> (18 - 6 * k) & 63] : '=', page->file);
    }
}

void png_print(struct page *page, const struct png *png)
{
    static const uint8_t signature[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'};
    uint8_t header[13] = {[8] = 8, [9] = 3}; /* 8 bits, with a palette */
    (void)put_word(put_word(header, png->width), png->height);

    const size_t row_size = 1 + png->width; /* with a byte for the filter, 0 for none */
    uLongf packed_size = compressBound(row_size * png->height);
    uint8_t *rows = arena_alloc(&page->arena, png->height, row_size);
    uint8_t *packed = arena_alloc(&page->arena, packed_size, 1);
    uint8_t *file = arena_alloc(&page->arena,
                                sizeof signature + sizeof header + sizeof png->palette +
                                    packed_size + CHUNKS * CHUNK_OVERHEAD,
                                1);
    if (!rows || !packed || !file)
        return;
    for (size_t j = 0; j < png->height; j++)
        memcpy(rows + j * row_size + 1, png->pixels + j * png->width, png->width);
    if (compress(packed, &packed_size, rows, row_size * png->height) != Z_OK) {
        (void)fail_memory(&page->err);
        return;
    }
    uint8_t *end = mempcpy(file, signature, sizeof signature);
    end = put_chunk(end, "IHDR", header, sizeof header);
    end = put_chunk(end, "PLTE", png->palette, sizeof png->palette);
    end = put_chunk(end, "IDAT", packed, packed_size);
    end = put_chunk(end, "IEND", header, 0);
    page_print(page, "data:image/png;base64,");
    print_base64(page, file, (size_t)(end - file));
}

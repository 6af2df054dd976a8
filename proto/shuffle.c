#include "proto/shuffle.h"

#include <string.h>

enum {
    LANES = 16, /* bytes in a register, and doubles in a tile */
    ROWS = sizeof(double),
};

typedef uint8_t row __attribute__((vector_size(LANES)));

/* A byte of a tile has a 7-bit index: 4 bits for the item, and 3 for the byte within it. Riffling
 * the two halves rotates the index left by one bit, so 4 riffles transpose and 3 more undo that. */
static inline void riffle(row tile[ROWS], int times)
{
#pragma GCC unroll 4
    for (int pass = 0; pass < times; pass++) {
        row next[ROWS];
#pragma GCC unroll 4
        for (size_t i = 0; i < ROWS / 2; i++) {
            const row a = tile[i], b = tile[i + ROWS / 2];
            next[2 * i] = __builtin_shufflevector(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6,
                                                  22, 7, 23);
            next[2 * i + 1] = __builtin_shufflevector(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28,
                                                      13, 29, 14, 30, 15, 31);
        }
        memcpy(tile, next, sizeof next);
    }
}

static size_t tiled_items(size_t count, size_t size)
{
    return size == ROWS ? count - count % LANES : 0;
}

void shuffle(const uint8_t *items, size_t count, size_t size, uint8_t *planes)
{
    const size_t tiled = tiled_items(count, size);
    for (size_t i = 0; i < tiled; i += LANES) {
        row tile[ROWS];
        memcpy(tile, items + i * ROWS, sizeof tile);
        riffle(tile, 4);
#pragma GCC unroll 8
        for (size_t b = 0; b < ROWS; b++)
            memcpy(planes + b * count + i, &tile[b], LANES);
    }
    for (size_t b = 0; b < size; b++)
        for (size_t i = tiled; i < count; i++)
            planes[b * count + i] = items[i * size + b];
}

void unshuffle(const uint8_t *planes, size_t count, size_t size, uint8_t *items)
{
    const size_t tiled = tiled_items(count, size);
    for (size_t i = 0; i < tiled; i += LANES) {
        row tile[ROWS];
#pragma GCC unroll 8
        for (size_t b = 0; b < ROWS; b++)
            memcpy(&tile[b], planes + b * count + i, LANES);
        riffle(tile, 3);
        memcpy(items + i * ROWS, tile, sizeof tile);
    }
    for (size_t b = 0; b < size; b++)
        for (size_t i = tiled; i < count; i++)
            items[i * size + b] = planes[b * count + i];
}

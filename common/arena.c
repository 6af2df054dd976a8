#include "common/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    CACHE_LINE = 64
};

struct arena_block {
    struct arena_block *next;
};

static void *refuse(struct arena *arena)
{
    arena->failed = true;
    return NULL;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    const size_t overhead = sizeof(struct arena_block) + CACHE_LINE;
    if (size != 0 && count > (PTRDIFF_MAX - overhead) / size)
        return refuse(arena);
    struct arena_block *block = calloc(1, count * size + overhead);
    if (!block)
        return refuse(arena);
    block->next = arena->blocks;
    arena->blocks = block;

    char *room = (char *)(block + 1);
    return room + (CACHE_LINE - (uintptr_t)room % CACHE_LINE);
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = arena_alloc(arena, count, size);
    if (copy && count > 0)
        memcpy(copy, items, count * size);
    return copy;
}

char *arena_string(struct arena *arena, const char *text)
{
    return arena_copy(arena, text, strlen(text) + 1, 1);
}

double *arena_doubles(struct arena *arena, size_t rows, size_t columns)
{
    if (columns > SIZE_MAX / sizeof(double))
        return refuse(arena);
    return arena_alloc(arena, rows, columns * sizeof(double));
}

void arena_release(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    arena->failed = false;
}

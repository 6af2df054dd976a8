/* Allocations that end together. A zeroed arena is empty and ready. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct arena {
    struct arena_block *blocks;
    bool failed; /* set by any failed request, so that a run of them needs one check */
};

/* Zeroed room for `count` items, aligned to a cache line, or NULL. A count of 0 succeeds. Large
 * blocks cost nothing until they are touched. */
void *arena_alloc(struct arena *arena, size_t count, size_t size);
void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size);
char *arena_string(struct arena *arena, const char *text);
double *arena_doubles(struct arena *arena, size_t rows, size_t columns);

/* Frees everything, and leaves the arena empty. */
void arena_release(struct arena *arena);

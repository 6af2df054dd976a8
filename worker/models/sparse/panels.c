#include "worker/models/sparse/panels.h"

#include <stdlib.h>

enum {
    /* Panels change places only among this many columns, whose unknowns stay in the cache. */
    NEIGHBOURHOOD = 8192
};

struct candidate {
    struct panel shape;
    uint32_t first; /* column */
    uint32_t level; /* above all the panels that it depends on */
};

/* By its last column, which comes after those of all the panels that it depends on. */
static uint32_t neighbourhood(const struct candidate *c)
{
    return (c->first + c->shape.width - 1) / NEIGHBOURHOOD;
}

static int compare(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    const uint32_t keys[][2] = {
        {neighbourhood(a), neighbourhood(b)},
        {a->level, b->level},
        {a->shape.width, b->shape.width},
        {a->shape.height, b->shape.height},
        {a->first, b->first},
    };
    for (size_t k = 0; k < sizeof keys / sizeof *keys; k++) {
        if (keys[k][0] != keys[k][1])
            return keys[k][0] < keys[k][1] ? -1 : 1;
    }
    return 0;
}

/* `level` starts zeroed, and has a place for each column. */
static size_t find_panels(size_t n, const int *parent, const int *heights, uint32_t *level,
                          struct candidate *found)
{
    size_t count = 0;
    for (size_t j = 0; j < n; j++) {
        struct candidate c = {.first = (uint32_t)j, .shape.width = 1, .level = level[j]};
        while (c.shape.width < PANEL_WIDTH && parent[j] == (int)j + 1 &&
               heights[j] == heights[j + 1] + 1) {
            j++;
            c.shape.width++;
            c.level = level[j] > c.level ? level[j] : c.level;
        }
        c.shape.height = (uint32_t)heights[j];
        if (parent[j] >= 0 && level[parent[j]] <= c.level)
            level[parent[j]] = c.level + 1;
        found[count++] = c;
    }
    return count;
}

static void adopt(struct panels *panels, const struct candidate *found, size_t count,
                  const int *old_order, int *order)
{
    for (size_t k = 0; k < count; k++) {
        const struct panel shape = found[k].shape;
        if (k == 0 || shape.width != found[k - 1].shape.width ||
            shape.height != found[k - 1].shape.height)
            panels->shape[panels->count++] = shape;
        panels->shape[panels->count - 1].repeats++;
        panels->unknowns += shape.width + shape.height;
        for (size_t j = 0; j < shape.width; j++)
            *order++ = old_order[found[k].first + j];
    }
}

bool panels_plan(struct panels *panels, size_t n, const int *parent, const int *heights, int *order,
                 struct arena *arena, struct error *err)
{
    struct arena scratch = {0};
    uint32_t *level = arena_alloc(&scratch, n, sizeof *level);
    struct candidate *found = arena_alloc(&scratch, n, sizeof *found);
    const int *old_order = arena_copy(&scratch, order, n, sizeof *order);
    *panels = (struct panels){.shape = arena_alloc(arena, n, sizeof *panels->shape)};
    if (!scratch.failed && panels->shape) {
        const size_t count = find_panels(n, parent, heights, level, found);
        qsort(found, count, sizeof *found, compare);
        adopt(panels, found, count, old_order, order);
        panels->unknown = arena_alloc(arena, panels->unknowns, sizeof *panels->unknown);
    }
    arena_release(&scratch);
    return panels->unknown || fail_memory(err);
}

void panels_index(struct panels *panels, const int *order, const int *start, const int *row)
{
    uint32_t *unknown = panels->unknown;
    size_t first = 0;
    for (size_t k = 0; k < panels->count; k++) {
        for (size_t repeat = 0; repeat < panels->shape[k].repeats; repeat++) {
            /* The first column has an entry in each of the others' rows. */
            *unknown++ = (uint32_t)order[first];
            for (int place = start[first]; place < start[first + 1]; place++)
                *unknown++ = (uint32_t)order[row[place]];
            first += panels->shape[k].width;
        }
    }
}

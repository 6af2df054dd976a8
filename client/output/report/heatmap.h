/* A table of numbers as colours. */
#pragma once

#include "client/output/report/axes.h"

struct heatmap {
    struct frame frame;
    struct axis scale;    /* any range that the colours must span besides the values' */
    const double *values; /* the first is drawn at the bottom left */
    size_t width, height;
    size_t x_stride, y_stride;
    const double *places; /* NULL for evenly spaced columns, or where each is on the x axis */
    size_t place_stride;
    bool holds; /* a column lasts from its place to the next, rather than being centred on it */
};

/* A large table is reduced by keeping in each block what is furthest from the mean, so that no
 * peak or hole is lost. */
void heatmap_draw(struct page *page, const struct heatmap *map);

/* A table of numbers as colours. */
#pragma once

#include "client/output/report/axes.h"

struct heatmap {
    struct frame frame;
    const double *values; /* the first is drawn at the bottom left */
    size_t width, height;
    size_t x_stride, y_stride;
    const double *x; /* NULL for evenly spaced columns, or where each begins on the axis */
    size_t x_spacing;
};

/* A large table is reduced by keeping the largest size in each block, so that no peak is lost. */
void heatmap_draw(struct page *page, const struct heatmap *map);

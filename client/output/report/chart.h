/* Curves on a pair of axes. */
#pragma once

#include "client/output/report/axes.h"

/* A colour is the number of a class of the style sheet. */
enum {
    CHART_ORANGE = 1,
    CHART_COLOURS = 7,
    CHART_GREY = CHART_COLOURS,
};

enum {
    CHART_MOST_BOUNDS = 2
};

enum stroke {
    STROKE_SOLID,
    STROKE_DASHED,
    STROKE_DOTS,
    STROKE_BROAD, /* stays visible under a solid line that follows it */
};

struct chart_line {
    char label[48]; /* empty to stay out of the key */
    size_t count;
    const double *x, *y; /* without x, the points are numbered from 1 */
    size_t x_stride, y_stride;
    double x_offset;
    bool holds; /* each value lasts until the next */
    enum stroke stroke;
    size_t colour;
};

struct chart {
    const char *title;
    struct axis x, y; /* the lines widen y, and x if it is empty */
    size_t count;
    struct chart_line lines[CHART_COLOURS];
    size_t bound_count;
    double bounds[CHART_MOST_BOUNDS]; /* levels across the chart; a distant one is left out */
};

/* A line of many points is drawn by its extremes, so that no spike is lost. */
void chart_draw(struct page *page, const struct chart *chart);

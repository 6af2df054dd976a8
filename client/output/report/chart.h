/* Curves on a pair of axes. */
#pragma once

#include "client/output/report/axes.h"

enum {
    CHART_COLOURS = 7,
    CHART_GREY = CHART_COLOURS,
    CHART_BLACK,
    CHART_MOST_LINES = CHART_COLOURS + 2, /* with two bounds */
};

enum stroke {
    STROKE_SOLID,
    STROKE_DASHED,
    STROKE_DOTS,
    STROKE_BROAD, /* stays visible under a solid line that follows it */
};

struct line {
    char label[48]; /* empty to stay out of the key */
    size_t count;
    const double *x, *y; /* without x, the points are numbered from 1 */
    size_t x_stride, y_stride;
    double x_offset;
    bool holds;    /* each value lasts until the next */
    bool is_level; /* y[0] across the whole chart */
    enum stroke stroke;
    size_t colour;
};

struct chart {
    const char *title;
    struct axis x, y; /* the lines widen y, and x if it is empty */
    size_t count;
    struct line lines[CHART_MOST_LINES];
};

/* A line of many points is drawn by its extremes, so that no spike is lost. */
void chart_draw(struct page *page, const struct chart *chart);

/* The frame of a figure. Its labels are placed in percent and its contents stretch, so that the
 * text keeps its size on any screen. */
#pragma once

#include "client/output/report/page.h"

enum {
    AXES_EXTENT = 1000 /* the contents' coordinates run from 0 to this, rightwards and downwards */
};

struct axis {
    const char *label; /* NULL for an axis without ticks */
    double low, high;
    bool is_logarithmic, is_whole;
};

/* An axis that holds nothing yet. */
struct axis axis_empty(const char *label);
void axis_include(struct axis *axis, double value);
void axis_include_all(struct axis *axis, const double *values, size_t count, size_t stride);

/* Gives a range to an axis that has none, and adds this fraction at each end. */
void axis_pad(struct axis *axis, double margin);

/* From 0 at the low end to 1 at the high end. */
double axis_place(const struct axis *axis, double value);

struct frame {
    const char *title;
    struct axis x, y;
    const char *style; /* a class of the style sheet: "chart", "field" or "timeline" */
    size_t height;     /* in pixels, or 0 for the class's own */
};

/* A figure is: axes_open, contents in the stretched coordinates, axes_end_contents, marks in
 * percent, axes_end_marks, a key, axes_close. */
void axes_open(struct page *page, const struct frame *frame);
void axes_end_contents(struct page *page);
void axes_end_marks(struct page *page, const struct frame *frame);
void axes_close(struct page *page);

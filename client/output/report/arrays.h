/* Pictures of arrays: curves where there are few, and heat maps otherwise. */
#pragma once

#include "client/output/report/axes.h"

struct picture {
    const char *title;
    struct axis scale;     /* its label, and any range that it must span besides the numbers' */
    const json_t *control; /* NULL, or the control of result.json whose bounds the curves get */
};

/* Columns of numbers against time, or against their row's number. */
struct columns {
    const char *row_label, *column_label;
    size_t rows, count, parts; /* a complex number has two parts */
    const double *values;
    size_t stride;       /* from row to row */
    const double *times; /* NULL to number the rows */
    size_t time_stride;
    bool holds; /* each row lasts until the next */
};

/* The columns of an array with at least one dimension, without their labels and times. */
struct columns columns_of(const struct npy_view *array);
void columns_draw(struct page *page, const struct picture *picture, const struct columns *columns);

/* States on a grid, which are the last two or three dimensions of an array. A layer is the real or
 * the imaginary part of one field. */
struct fields {
    size_t count, ny, nx, parts;
    size_t layers; /* that are drawn; 0 if the array has other dimensions */
};

/* `leading` dimensions come before a state's own. */
struct fields fields_of(const struct npy_form *form, size_t leading);

/* A layer's first number in a state. The others follow at a stride of `parts`. */
const double *fields_layer(struct fields fields, const double *state, size_t layer);

/* Whether the grid is a single row or column. */
bool fields_are_lines(struct fields fields);

void fields_draw(struct page *page, const struct picture *picture, struct fields fields,
                 const double *state, size_t layer);

/* For fields that are lines: a layer of all the states, as one map over time and space. */
void fields_draw_history(struct page *page, const struct picture *picture, struct fields fields,
                         const struct columns *states, size_t layer);

/* The NumPy files of an output folder: version 1, C-ordered, float64 or complex128. */
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdio.h>

enum {
    NPY_MOST_DIMENSIONS = 4, /* times, fields, y, x */
    NPY_SHAPE_TEXT_SIZE = 128,
};

struct npy_form {
    size_t dimensions, shape[NPY_MOST_DIMENSIONS];
    bool is_complex;
};

/* The doubles that follow the header. */
size_t npy_form_doubles(const struct npy_form *form);

/* As Python writes it: "()", "(3,)" or "(3, 4)". */
void npy_form_text(const struct npy_form *form, char text[NPY_SHAPE_TEXT_SIZE]);

void npy_write_header(FILE *file, const struct npy_form *form);

/* A file mapped into memory. A zeroed one is closed. */
struct npy_view {
    struct npy_form form;
    const double *values;
    void *mapping;
    size_t mapping_size;
};

bool npy_view_open(struct npy_view *view, const char *path, struct error *err);
void npy_view_close(struct npy_view *view);

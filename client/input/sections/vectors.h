/* A job's vectors and fields, checked against the model and stored as the problem wants them. */
#pragma once

#include "client/input/sections/loader.h"

struct vector_form {
    const char *name;
    size_t length;  /* 0 if unknown: then the value is only checked for its own sense */
    size_t columns; /* 0 for as many as the value has, which the reader then sets */
    bool is_state;  /* so that on a grid it may be given as fields */
    bool is_bound;  /* it may be infinite, and holds for real and imaginary parts alike */
};

/* The columns one after another, in the problem's arena. A NULL node gives zeros. */
double *vectors_read(struct loader *l, const struct node *node, struct vector_form *form);

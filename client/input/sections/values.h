/* Matrices and vectors, checked against the model and stored as the problem wants them. */
#pragma once

#include "client/input/sections/loader.h"

/* Real numbers for each number of the user's: 2 in a complex job, or else 1. */
static inline size_t values_parts(const struct loader *l)
{
    return l->problem->equation.is_complex ? 2 : 1;
}

/* An n x n matrix. If n is unknown, any square one will do. */
bool values_operator(struct loader *l, const struct node *node, const char *name,
                     struct matrix *matrix);

/* The `C` of a map, if it has one. Gives the count of outputs, or 0 if that is unknown. */
size_t values_sensors(struct loader *l, const struct node *map, struct matrix *matrix);

struct vector_form {
    const char *name;
    size_t length;  /* 0 if unknown: then the value is only checked for its own sense */
    size_t columns; /* 0 for as many as the value has, which the reader then sets */
    bool is_state;  /* so that on a grid it may be given as fields */
    bool is_bound;  /* it may be infinite, and holds for real and imaginary parts alike */
};

/* The columns one after another, in the problem's arena. A NULL node gives zeros. */
double *values_vector(struct loader *l, const struct node *node, struct vector_form *form);

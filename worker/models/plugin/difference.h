/* Derivatives by central differences, each with a measure of how far it can be trusted. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
    DIFFERENCE_WORK = 4 /* vectors */
};

/* Writes f(h), a vector; false if f refuses that h. */
typedef bool difference_function(void *context, double h, double *out);

struct difference {
    double *estimate;
    double *doubt; /* how far a right derivative may be from it; infinite without an estimate */
    double *work;  /* DIFFERENCE_WORK vectors */
};

/* Estimates f'(0) for each of `count` components, from the step that suits that one best. f should
 * vary over steps of about 1. `magnitude` is the size of what each component is rounded against. */
void difference_find(struct difference *d, size_t count, difference_function *f, void *context,
                     const double *magnitude);

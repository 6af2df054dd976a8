/* A method that minimises f(z) within a box, by reverse communication. Its caller has scaled the
 * problem so that at the start the gradient and the curvature are about 1, and decides when to
 * stop. */
#pragma once

#include "common/error.h"

#include <stddef.h>

struct search {
    size_t size;
    double *lower, *upper; /* infinite where there is no bound */
    double *z;
    double value, *gradient; /* at z */
    void *memory;            /* the method's own; it holds no pointer */
};

enum search_reply {
    SEARCH_TRIAL,    /* z has moved: fill in the value and gradient, and call `step` */
    SEARCH_ACCEPTED, /* z is the next iterate: call `step` to go on */
    SEARCH_LOST,     /* no step was found; only `start` may follow */
};

struct search_method {
    /* Makes the method ready for this many variables, and gives the size of its memory. */
    bool (*prepare)(size_t size, size_t *memory_size, struct error *err);
    /* Forgets the past, and begins at z, whose value and gradient are filled in. */
    enum search_reply (*start)(struct search *search);
    enum search_reply (*step)(struct search *search);
};

extern const struct search_method lbfgsb_method, descent_method;

/* Sets the environment that the library reads when it is loaded. Not safe beside other threads. */
void lbfgsb_prepare_process(void);

/* The functions of one argument that expressions know. */
#pragma once

#include <stddef.h>

/* Enough of a function's graph to bound it on an interval, and to know where it changes fast. */
enum graph {
    GRAPH_GENTLE,   /* monotone, and changes on the scale of 1 + |x| */
    GRAPH_BOWL,     /* the same in |x| */
    GRAPH_SINGULAR, /* monotone, and changes on the scale of |x| */
    GRAPH_STAIRS,   /* monotone, and constant between its jumps */
    GRAPH_CORNER,   /* |x| */
    GRAPH_SINE,
    GRAPH_COSINE,
    GRAPH_TANGENT,
};

struct function {
    const char *name;
    enum graph graph;
    double (*plain)(double);              /* one of these two is NULL */
    long double (*extended)(long double); /* where rounding the argument would cost accuracy */
};

/* NULL if there is none by this name. */
const struct function *function_named(const char *name);

static inline long double function_value(const struct function *function, long double x)
{
    return function->plain ? function->plain((double)x) : function->extended(x);
}

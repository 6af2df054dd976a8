/* What vector.c needs of each instruction set. The functions are those of vector.h. */
#pragma once

#include "worker/numerics/vector.h"
#include "worker/numerics/vector_sets.h"

struct vector_kernels {
    /* Σ weightsᵢ xᵢ², with no care for overflow. */
    double (*squares)(size_t n, const double *weights, const double *x);
    void (*sum)(size_t n, const double *y, double a, const double *x, double *out);
    void (*scale)(size_t n, double a, const double *x, double *y);
    void (*weigh)(size_t n, const double *weights, const double *x, double *y);
    void (*combine)(size_t n, struct block v, const double *w, size_t w_stride, bool add,
                    struct block y);
    double (*dot)(size_t n, const double *x, const double *y);
    void (*dots)(size_t n, struct block v, const double *x, double *dots);
    void (*support_find)(size_t n, struct block v, struct support *support);
    void (*support_add)(size_t n, struct support support, struct block v, const double *w,
                        double *y);
    double (*support_dot)(size_t n, struct support support, const double *x, const double *y);
};

VECTOR_DECLARE(vector_kernels);

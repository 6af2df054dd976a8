/* Small dense matrices, as square blocks: one vector for each column. */
#pragma once

#include "worker/numerics/model.h"
#include "worker/numerics/vector.h"

enum {
    DENSE_LARGEST = 64
};

static inline double *dense_entry(struct block a, size_t row, size_t column)
{
    return block_vector(a, column) + row;
}

/* The largest sum of a column's absolute values. */
double dense_norm(struct block a);

/* Overwrites the matrix. Returns false if it is singular. */
bool dense_invert(struct block a, struct block inverse);

/* The box around the eigenvalues of an upper Hessenberg matrix. */
struct spectrum dense_spectrum(struct block hessenberg);

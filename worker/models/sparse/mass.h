/* A mass matrix, ready for products and solves. */
#pragma once

#include "worker/models/sparse/factor.h"
#include "worker/models/sparse/sliced.h"

struct mass {
    struct sliced forms[2]; /* M and Mᵀ */
    double *inverse;        /* of the diagonal, if that is all there is; otherwise NULL */
    struct analysis *analysis;
    struct factor factor;
    double solve_seconds;
    bool is_indefinite; /* or not symmetric */
};

/* Fills a zeroed struct, which borrows the matrix and must be released even after a failure. A
 * matrix that is singular to working precision is an ERROR_INPUT. */
bool mass_prepare(struct mass *mass, const struct matrix *m, struct arena *arena,
                  struct error *err);
void mass_release(struct mass *mass);

/* x ← M⁻¹ x. */
void mass_solve(struct mass *mass, bool transposed, double *x);

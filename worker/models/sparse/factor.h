/* Factorisations of matrices that share one pattern: LDLᵀ in AMD's order where the matrix is
 * symmetric and definite, which takes half the time and memory, and otherwise KLU. */
#pragma once

#include "common/matrix.h"
#include "worker/numerics/model.h"

/* What depends on the pattern alone. Each method's part is worked out when first needed. */
struct analysis;

/* Borrows the matrix, whose values may change between factorisations. */
struct analysis *analysis_new(const struct matrix *matrix, struct error *err);
void analysis_destroy(struct analysis *analysis);

/* The modelled seconds of a factorisation and a solve; infinite if the analysis fails. */
struct model_costs analysis_costs(struct analysis *analysis, bool symmetric);

/* The same for factors that hold this many entries and take this many operations to find. */
struct model_costs factor_costs(double rows, double entries, double operations);

/* A zeroed factor is empty. */
struct factor {
    void *lu;    /* KLU's, or NULL */
    double *ldl; /* 1 / D and then L, used where there is no `lu` */
    size_t bytes;
};

/* Factorises the matrix's present values, reusing the factor's memory where it can. A singular
 * matrix is an ERROR_SOLVE. After a failure the factor may only be computed again or released. */
bool factor_compute(struct factor *factor, struct analysis *analysis, bool symmetric,
                    struct error *err);
void factor_release(struct factor *factor, struct analysis *analysis);

/* x ← A⁻¹ x, for the matrix A that was factorised. */
void factor_solve(const struct factor *factor, struct analysis *analysis, bool transposed,
                  double *x);

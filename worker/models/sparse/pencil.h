/* Solves with M - shift A, keeping the factorisations of recent shifts. */
#pragma once

#include "common/matrix.h"
#include "worker/numerics/model.h"

struct pencil;

/* Borrows both matrices. A NULL mass matrix is the identity. */
struct pencil *pencil_new(const struct matrix *mass, const struct matrix *a, struct error *err);
void pencil_destroy(struct pencil *pencil);

/* Must be called whenever the values of A have changed. */
void pencil_forget(struct pencil *pencil);

/* x ← (M - shift A)⁻¹ x. A singular matrix is an ERROR_SOLVE. */
bool pencil_solve(struct pencil *pencil, bool transposed, double shift, double *x,
                  struct error *err);

/* Of a factorisation and a solve. Orders the matrix. */
struct model_costs pencil_costs(struct pencil *pencil);

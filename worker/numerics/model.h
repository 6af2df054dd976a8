/* The equation M q' = R(t, q) + F, as the solvers see it. In a linear model R = A q.
 *
 * Where a call takes `transposed`, it then uses Aᵀ and Mᵀ: the adjoint equation is the direct one
 * of the transposed pair, run backwards. No result may depend on what was called before. */
#pragma once

#include "common/error.h"

#include <stddef.h>

/* One pass over memory:
 *     out = alpha M⁻¹A x + beta x + gamma previous + delta extra,
 *     sum += weight x + previous_weight previous.
 * `previous`, `extra` and `sum` may each be NULL. `out` may be `previous`; nothing else overlaps.
 */
struct product {
    double alpha, beta, gamma, delta, weight, previous_weight;
    const double *x, *previous, *extra;
    double *out, *sum;
};

/* The eigenvalues of M⁻¹A have real parts in [left, right] and imaginary parts within ±height. */
struct spectrum {
    double left, right, height;
};

/* Modelled from operation counts, never timed, so that every worker gets the same figures. */
struct model_costs {
    double product_seconds;
    double factor_seconds; /* for one shift */
    double solve_seconds;  /* one shifted solve */
};

enum model_result {
    MODEL_DONE,
    MODEL_SMALLER_STEP, /* q is outside the model's domain; `err` says so, should no step help */
    MODEL_FAILED,       /* see `err` */
};

/* Where to write a cost and its derivatives. Each is overwritten, and may be NULL if not wanted. */
struct cost {
    double *value, *by_state, *by_parameters;
};

struct model;

struct model_operations {
    void (*destroy)(struct model *model);

    /* Must come before any call below. Factorisations survive if the values are unchanged. */
    bool (*set_parameters)(struct model *model, const double *parameters, struct error *err);

    /* gradient[k] += λᵀ ∂R/∂pₖ at (t, q). */
    bool (*parameter_gradient)(struct model *model, double t, const double *q, const double *lambda,
                               double *gradient, struct error *err);

    /* Nonlinear models, which have no mass matrix; NULL in linear ones. These write R(t, q), J v
     * and Jᵀ λ, with J = ∂R/∂q at (t, q). `out` overlaps no argument, and may come out not finite.
     */
    enum model_result (*rhs)(struct model *model, double t, const double *q, double *out,
                             struct error *err);
    enum model_result (*tangent)(struct model *model, double t, const double *q, const double *v,
                                 double *out, struct error *err);
    enum model_result (*adjoint)(struct model *model, double t, const double *q,
                                 const double *lambda, double *out, struct error *err);

    /* Optional, for a model that neither fails nor depends on time: the fused pass of `product`,
     * with R(x), or with J(q)ᵀ x, in the place of A x. */
    void (*fused_rhs)(struct model *model, const struct product *product);
    void (*fused_adjoint)(struct model *model, const double *q, const struct product *product);

    /* Nonlinear models. Freezes A = J(t, q) for `product`, `shifted_solve`, `spectrum` and `costs`,
     * until the next such call or set_parameters. Keeps no pointer to q, and drops the
     * factorisations. A product that a plugin refuses comes out as NaN. */
    bool (*linearise)(struct model *model, double t, const double *q, struct error *err);

    /* Optional. After products with the frozen A have come out not finite, says why in `err`. */
    void (*blame)(struct model *model, bool transposed, struct error *err);

    /* A plugin's own objective, unweighted: the integrand at (t, q), and the cost of the last
     * state. Either may be NULL. */
    enum model_result (*running_cost)(struct model *model, double t, const double *q,
                                      struct cost cost, struct error *err);
    enum model_result (*terminal_cost)(struct model *model, double t, const double *q,
                                       struct cost cost, struct error *err);

    /* Linear models, and nonlinear ones after `linearise`. */
    void (*product)(struct model *model, bool transposed, const struct product *product);

    /* x ← (M - shift A)⁻¹ x. The factorisations of the last several shifts are kept, and each
     * serves both directions. Fails with ERROR_SOLVE if the matrix is singular. NULL in a
     * model that has no sparse Jacobian. */
    bool (*shifted_solve)(struct model *model, bool transposed, double shift, double *x,
                          struct error *err);

    /* out = M x, and x ← M⁻¹ x. Both are NULL without a mass matrix. */
    void (*mass_product)(struct model *model, bool transposed, const double *x, double *out);
    void (*mass_solve)(struct model *model, bool transposed, double *x);

    /* NULL unless the spectrum is known in closed form. A linear model that gives it must be
     * normal, with its eigenvalues in the ellipse that the box holds. */
    struct spectrum (*spectrum)(const struct model *model);

    /* Needs no numeric factorisation, but may order the matrix. With `with_solves` false it skips
     * that, and gives cheap lower bounds for the factorisation and the solve. */
    struct model_costs (*costs)(struct model *model, bool with_solves);
};

/* The head of each model's private struct. */
struct model {
    const struct model_operations *operations;
    size_t size;
    bool is_linear;
    bool has_indefinite_mass; /* or an unsymmetric one: M gives no inner product */
    /* The weights w of the norm √(Σ wᵢ xᵢ²) that errors are measured in, for the direct and then
     * the transposed pair; NULL for all ones. They put unknowns of different units on one scale, in
     * which M⁻¹A is as nearly normal as a diagonal scaling cheaply makes it.
     * set_parameters may replace both pointers. */
    const double *weights[2];
};

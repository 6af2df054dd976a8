/* L = M⁻¹A, or the same of the transposed pair: the operator whose exponential moves a state.
 *
 * Every solve runs forwards on its own clock. That is the problem's time t for the direct equation,
 * and -t for the adjoint. */
#pragma once

#include "worker/numerics/model.h"
#include "worker/numerics/vector.h"

#include <stdatomic.h>

struct generator {
    struct model *model;
    bool transposed;
    struct spectrum spectrum; /* may be an estimate, so no method relies on it for its accuracy */
    double frequency; /* no mode oscillates faster than this, even if the estimate missed it */
    /* L is normal, and its eigenvalues lie in the ellipse that the spectrum's box holds. */
    bool is_elliptic;
    size_t products; /* applications so far, of L, its inverse or the right-hand side */
    double origin;   /* of the user's clock, for messages */
    const atomic_bool *cancelled;
};

static inline size_t generator_size(const struct generator *generator)
{
    return generator->model->size;
}

static inline const double *generator_weights(const struct generator *generator)
{
    return generator->model->weights[generator->transposed];
}

/* The norm that errors are measured in. */
static inline double generator_norm(const struct generator *generator, const double *x)
{
    return vector_norm(generator_size(generator), generator_weights(generator), x);
}

/* Turns a time on the solve's clock into the problem's, and back. */
static inline double generator_time(const struct generator *generator, double clock)
{
    return generator->transposed ? -clock : clock;
}

double generator_radius(const struct generator *generator);

void generator_product(struct generator *generator, const struct product *product);

/* x ← M⁻¹ x, and out = M x. */
void generator_mass_solve(const struct generator *generator, double *x);
void generator_mass_product(const struct generator *generator, const double *x, double *out);

/* out = (I - shift L)⁻¹ x. */
bool generator_resolve(struct generator *generator, double shift, const double *x, double *out,
                       struct error *err);

/* Fails if the job was cancelled, or if a state of this norm is beyond use. */
bool generator_may_go_on(const struct generator *generator, double clock, double norm,
                         struct error *err);

/* Sets an ERROR_SOLVE that says what happened and when, on the user's clock. Returns false. */
bool generator_fail(const struct generator *generator, double clock, const char *what,
                    struct error *err);

/* After a spectrum that is not finite: lets the model put the cause in `err`. Returns false. */
bool generator_blame(const struct generator *generator, struct error *err);

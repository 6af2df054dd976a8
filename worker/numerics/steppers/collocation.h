/* The `exponential` stepper for equations whose operator varies: nonlinear ones and their adjoints.
 *
 * A step freezes the Jacobian L, and solves x' = L x + g(t) with a propagator, where g interpolates
 * f(t, x) - L x at Gauss nodes. Sweeps bring x and g to agree. Stiffness that L captures costs no
 * steps. */
#pragma once

#include "worker/numerics/curves/windows.h"
#include "worker/numerics/propagators/propagator.h"
#include "worker/numerics/steppers/field.h"

struct collocation {
    struct windows windows; /* its steps, and their nodes */
    struct gauss_rule rule;
    struct source source;
    struct recorder recorder;
    struct block series, remainder, nodes;
    double *end, *change;
    double *trend;       /* the change over the last step */
    double trend_length; /* 0 if there was none */
};

void collocation_alloc(struct collocation *collocation, size_t size, struct arena *arena);
void collocation_reset(struct collocation *collocation, double tolerance, double quickest);

/* Crosses the interval; never says STEP_TOO_LONG. Linearises the model as it goes. */
enum step_result collocation_advance(struct collocation *collocation, struct propagator *propagator,
                                     struct field *field, const struct step *interval,
                                     struct error *err);

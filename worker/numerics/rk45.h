/* The `rk45` stepper: Dormand and Prince's explicit pair, with its dense output of fourth order. */
#pragma once

#include "worker/numerics/field.h"
#include "worker/numerics/pace.h"

enum {
    RK45_BASIS = 7, /* the state, and every slope but the second, which no result uses */
    RK45_TERMS = 5,
};

struct rk45 {
    struct pace pace;
    double last_ratio;
    struct block stages; /* that second slope, and then the basis */
    double *trial, *error;
    double dense[RK45_TERMS][RK45_BASIS]; /* the dense output's table, for a step of length 1 */
};

void rk45_alloc(struct rk45 *rk45, size_t size, struct arena *arena);
void rk45_reset(struct rk45 *rk45, double first_step);

/* Crosses the interval; never says STEP_TOO_LONG. */
enum step_result rk45_advance(struct rk45 *rk45, struct field *field, const struct step *interval,
                              struct error *err);

/* The explicit steppers: step control and dense output for any Runge-Kutta scheme that ends a step
 * with the next one's first slope. */
#pragma once

#include "worker/numerics/pace.h"
#include "worker/numerics/steppers/field.h"

enum {
    RUNGE_VECTORS = 10, /* the most that a scheme keeps */
    RUNGE_TERMS = 5,    /* of the dense output */
};

/* A scheme lays out its vectors as it likes, but for a run of them that its dense output combines.
 * That basis begins with the state and its slope, and ends with the slope at the step's end. */
struct scheme {
    const char *name;
    size_t basis_first, basis_count;
    size_t result, error;  /* where `step` leaves the new state and the estimate of its error */
    double estimate_order; /* that estimate shrinks as the step's length to this power */
    /* How far along the negative axis it is stable, if a step beyond that fails too abruptly for
     * the error control to find the limit; else infinite. */
    double reach;
    double phase_margin; /* how much tighter it must be held on an oscillation that nothing damps */

    enum model_result (*step)(struct block vectors, struct field *field, const struct step *step,
                              struct error *err);

    /* The weights of the basis at a fraction θ of a step of length 1. */
    void (*dense)(double theta, double *weights);
};

/* Dormand and Prince's pair of order 5, with its dense output of order 4. */
extern const struct scheme rk45_scheme;

/* Ketcheson's ten stages of order 4. On a diffusive operator it is stable over 2.5 times the
 * distance for each stage, and a stage reads only the one before. */
extern const struct scheme ssprk_scheme;

struct runge {
    const struct scheme *scheme;
    struct pace pace;
    double last_ratio;
    double refused;   /* the length of the last step that was rejected */
    size_t held_back; /* the steps since then that the scheme's reach has shortened */
    struct block vectors;
    double dense[RUNGE_TERMS][RUNGE_VECTORS]; /* the dense output as a Legendre series */
};

void runge_alloc(struct runge *runge, size_t size, struct arena *arena);
void runge_reset(struct runge *runge, const struct scheme *scheme, double first_step);

/* Crosses the interval; never says STEP_TOO_LONG. */
enum step_result runge_advance(struct runge *runge, struct field *field,
                               const struct step *interval, struct error *err);

/* One step of x' = L x + s, as every propagator is given it. */
#pragma once

#include "worker/numerics/curves/recorder.h"
#include "worker/numerics/curves/source.h"

/* A state below this counts as zero: it is close to losing its digits to underflow. */
#define VANISHED_NORM 1e-280

struct accuracy {
    /* The error allowed over the horizon, relative to the state's norm or to the floor if that is
     * larger. A step gets the share that its length has. */
    double tolerance, floor, horizon;
    double effort; /* give up if the horizon is going to take more products than this */
};

struct step {
    double from, to;
    double *state; /* changed only if the step is done */
    const struct source *source;
    struct recorder *recorder; /* may be NULL */
    struct accuracy accuracy;
};

enum step_result {
    STEP_DONE,
    STEP_TOO_LONG,
    STEP_FAILED, /* see the error */
};

/* The step's share of the tolerance, as far as rounding allows. */
double step_tolerance(const struct step *step);

/* The relative rounding error that a step may leave. Such errors do not add up in one direction,
 * so each gets more than its share. */
double step_rounding(const struct step *step);

/* The least response that the source has within the step. It gives a scale to a state that starts
 * from zero, or happens to end there. */
double step_response(const struct step *step, const struct generator *generator);

/* The larger of that and the accuracy's floor. */
double step_floor(const struct step *step, const struct generator *generator);

/* Whether an interval that has taken so many products to reach `clock` is beyond the effort. */
bool step_is_hopeless(const struct step *interval, double clock, size_t products);

/* Whether this is a very short step from a state of zero. Whatever sets the state moving, such a
 * step has no relative accuracy, and needs none. */
bool step_leaves_rest(const struct step *step, double norm);

/* Says so, as an ERROR_METHOD. */
enum step_result step_give_up(const struct generator *generator, double clock, struct error *err);

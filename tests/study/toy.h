/* A study whose evaluations come from a formula. */
#pragma once

#include "broker/study/study.h"
#include "tests/testing.h"

#include <math.h>

struct toy;

/* J and its gradient at the control vector x. NaN stands for a solve that fails. */
typedef double toy_function(const struct toy *toy, const double *x, double *gradient);

/* The controls are `initial`, of `size` numbers, and then the parameters. */
struct toy {
    size_t size, parameters;
    toy_function *function;
    double knob[3];    /* for the function */
    double noise;      /* the rtol, if J and the gradient are to err by all that it allows */
    bool restarts;     /* saves and restores the study after every evaluation */
    size_t restart_at; /* or only after this one */
    size_t saved_size;
    struct problem problem;
    struct study *study;
    size_t failures;
    struct error err;
};

/* Makes the problem, with every control at zero, for the test to adjust. */
void toy_init(struct toy *toy, enum task task, enum method method);

/* The value for every number of a control, in the problem's arena. */
double *toy_bound(struct toy *toy, size_t control, double value);

/* Runs the study to its end, and returns whether the job succeeded. Checks on the way that J
 * never rises. */
bool toy_run(struct toy *toy);
void toy_release(struct toy *toy);

const struct results *toy_results(const struct toy *toy);
double toy_objective(const struct toy *toy);

#define assert_near(got, wanted, tolerance)                                                        \
    do {                                                                                           \
        if (!(fabs((got) - (wanted)) <= (tolerance)))                                              \
            fail_msg("%s is %.17g, not %.17g", #got, (double)(got), (double)(wanted));             \
    } while (0)

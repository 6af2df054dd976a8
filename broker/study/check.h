/* The task `check`: compares the gradient with central differences of J, for each control along
 * its gradient and along a random direction. */
#pragma once

#include "broker/study/point.h"
#include "common/outcome.h"

struct check {
    const struct problem *problem;
    struct comparison *comparisons;
    double *direction; /* of the present comparison, for its control alone */
    struct {
        size_t done;  /* comparisons */
        size_t level; /* steps tried, each a quarter of the one before */
        size_t known; /* how many of the latest steps in a row could be solved for */
        bool behind;  /* the trial is at −step, and J at +step is known */
        double step, objective_ahead, magnitude_ahead;
        double central, extrapolated, noise; /* at the previous step */
        double estimate, uncertainty;        /* the most certain so far */
        double cancelled; /* the size of what cancels in the derivative near an optimum */
    } state;
};

/* The rtol that the problem given to check_init should have, for a job with this solver. */
double check_rtol(const struct solver *solver);

/* Failure shows in arena->failed. */
void check_init(struct check *check, const struct problem *problem, struct arena *arena);
void check_enrol(struct check *check, struct snapshot *snapshot);

/* Each puts the next controls to evaluate in `trial`, unless the check has finished. */
void check_begin(struct check *check, const struct point *base, struct point *trial);
/* Returns false if no step at all could be solved for. */
bool check_tell(struct check *check, const struct point *base, struct point *trial, bool solved);

bool check_finished(const struct check *check);

/* The comparison whose error is the largest part of what is allowed. There must be one. */
const struct comparison *check_worst(const struct check *check);

/* Whether some comparison was too uncertain to have found even a gross error. */
bool check_inconclusive(const struct check *check);

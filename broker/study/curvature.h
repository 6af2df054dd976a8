/* Measures how sharply J bends along each control, by a short step down that control's gradient.
 * Scaling by the result makes an optimisation independent of the units of J and of every control.
 */
#pragma once

#include "broker/study/point.h"

struct curvature {
    const struct problem *problem;
    double *values; /* for each control, the change of its gradient for a step of length 1 */
    double *free_base, *free_trial; /* scratch control vectors */
    struct {
        size_t control, attempts;
        double length;
        double factor;   /* by which the length has been changing, or 1 */
        double measured; /* the least so far: noise and a probe that goes too far both inflate it */
        bool guessed;    /* some control had no gradient to step along */
    } state;
};

/* Failure shows in arena->failed. */
void curvature_init(struct curvature *curvature, const struct problem *problem,
                    struct arena *arena);
void curvature_enrol(struct curvature *curvature, struct snapshot *snapshot);

/* Each returns true if it has put a probe in trial->controls, and false once the values are known.
 * `solved` tells whether the trial's gradient could be computed. */
bool curvature_begin(struct curvature *curvature, const struct point *base, struct point *trial);
bool curvature_tell(struct curvature *curvature, const struct point *base, struct point *trial,
                    bool solved);

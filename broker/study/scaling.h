/* The change of variables between a job's controls x and a method's z: f(z) = J(x) / objective,
 * and x = unit · z for each control. For a fixed norm r, x = r z / ‖z‖, which leaves z free. Every
 * factor is a power of two, so values and bounds come back exactly. */
#pragma once

#include "broker/study/method.h"
#include "broker/study/point.h"

struct scaling {
    const struct problem *problem;
    double objective;
    double *units; /* for each control */
};

/* Failure shows in arena->failed. */
void scaling_init(struct scaling *scaling, const struct problem *problem, struct arena *arena);
void scaling_enrol(struct scaling *scaling, struct snapshot *snapshot);

/* Makes each control's curvature about 1, and the whole gradient too. `slopes` are the norms of the
 * controls' free gradients. */
void scaling_choose(struct scaling *scaling, const double *curvatures, const double *slopes);

/* The largest ratio between two controls' curvatures under the present units. */
double scaling_imbalance(const struct scaling *scaling, const double *curvatures);

/* Sets the search's bounds and z. */
void scaling_place(const struct scaling *scaling, const double *controls, struct search *search);

/* The controls at the search's z, which is a step from the controls `from`. */
void scaling_controls(const struct scaling *scaling, const struct search *search,
                      const double *from, double *controls);

/* Sets the search's value and gradient from the point at its z. */
void scaling_report(const struct scaling *scaling, const struct point *point,
                    struct search *search);

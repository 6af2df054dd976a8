/* Control values with what is known of J there. */
#pragma once

#include "broker/study/snapshot.h"
#include "common/evaluation.h"

struct point {
    double objective;
    double *terms;
    double *controls, *gradient; /* control vectors */
};

/* Failure shows in arena->failed. */
void point_init(struct point *point, const struct problem *problem, struct arena *arena);
void point_copy(struct point *to, const struct point *from, const struct problem *problem);
void point_enrol(struct point *point, const struct problem *problem, struct snapshot *snapshot);

/* Takes in the total at the point's controls and adds the penalties. A result that is not finite is
 * an ERROR_SOLVE. The gradient is zero if the total has none. */
bool point_complete(struct point *point, const struct problem *problem, const struct share *total,
                    struct error *err);

/* The sum of the terms' sizes: what the error of J is relative to. */
double point_magnitude(const struct point *point, const struct problem *problem);

/* Decides whether an evaluation is good enough, and how to change the plan if it is not. */
#pragma once

#include "common/evaluation.h"

/* The step tolerance to try first for the job's rtol. */
double review_first_tolerance(const struct problem *problem);

enum verdict {
    VERDICT_ACCEPT,
    VERDICT_REPEAT, /* the plan has been changed; evaluate again, and keep that plan */
    VERDICT_FAIL,   /* the accuracy or the memory asked for is out of reach; see the error */
};

/* Judges the sum of an evaluation's shares. */
enum verdict review_total(const struct problem *problem, const struct share *total,
                          struct solver *plan, struct error *err);

/* After an ERROR_METHOD: changes a choice that was left on `auto` to a safer one, and returns
 * whether there was one. The edges stay. */
bool review_retreat(const struct problem *problem, struct solver *plan);

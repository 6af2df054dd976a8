/* The task `optimize`: scales the controls, runs a method on them, and sees it past trial points
 * that cannot be solved for. */
#pragma once

#include "broker/study/point.h"
#include "common/outcome.h"

struct optimizer;

/* Borrows two points: `best`, the latest iterate, and `trial`, where it puts the controls to
 * evaluate next. It lives in the arena. */
struct optimizer *optimizer_new(const struct problem *problem, struct point *best,
                                struct point *trial, struct arena *arena, struct error *err);
void optimizer_enrol(struct optimizer *optimizer, struct snapshot *snapshot);

/* What an evaluation led to. Unless it is the end, there is a new trial. */
struct advance {
    bool accepted; /* `best` has moved */
    double step;   /* by this far */
    enum stop_reason stop_reason;
};

/* Begins at `best`, which is evaluated and keeps the constraints. */
struct advance optimizer_begin(struct optimizer *optimizer);

/* `solved` tells whether the trial could be evaluated. */
struct advance optimizer_tell(struct optimizer *optimizer, bool solved);

/* The norm of the free gradient at `best`. */
double optimizer_projected_norm(const struct optimizer *optimizer);

/* Whether the trial begins a line search that expects to gain far more than the solver's error. */
bool optimizer_tolerates_noise(const struct optimizer *optimizer);

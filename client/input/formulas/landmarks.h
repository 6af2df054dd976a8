/* The times at which a signal's expressions do something that even sampling could miss. */
#pragma once

#include "client/input/formulas/expression.h"

/* At a time s from the start of the horizon, the expressions see t = origin + s. */
struct signal {
    size_t width;
    const struct expression *const *expressions;
    double origin, duration;
};

/* In increasing order, none repeated, counted from the start. */
struct times {
    size_t count, room;
    double *at;
};

struct landmarks {
    struct times probes; /* from 0 to the duration, dense around every pulse, front and pole */
    struct times breaks; /* where there may be a jump, a corner or a pole; then the duration */
    double resolution;   /* closer times cannot be told apart */
    size_t work;         /* spent so far */
};

/* Release the landmarks whether or not this succeeds. */
bool landmarks_find(const struct signal *signal, struct landmarks *landmarks, struct error *err);
void landmarks_release(struct landmarks *landmarks);

/* Counts evaluations of an expression, and fails once all of them have taken some seconds. */
bool landmarks_spend(struct landmarks *landmarks, const struct expression *expression,
                     size_t evaluations, struct error *err);

/* The index of the first time that is later than s. */
size_t landmark_times_after(const struct times *times, double s);

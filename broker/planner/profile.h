/* How the cost of a solve is spread over the horizon, and the edges that share it out. */
#pragma once

#include "common/evaluation.h"

/* An increasing function, linear between its points. */
struct ramp {
    size_t count;
    double *x, *y;
};

struct profile {
    struct ramp expected; /* from a time to the part of the cost before it; points at the breaks */
    struct ramp measured; /* from that part to the one measured; no points until there is one */
};

/* The breaks are the job's knots and observation times. With several windows the edges are scaled
 * into each, where the breaks fall differently, so the profile is then flat. */
bool profile_build(struct profile *profile, const struct problem *problem,
                   const struct survey *survey, size_t windows, struct arena *arena,
                   struct error *err);

/* Takes in that the plan's partitions had these positive amounts of work, in any unit. */
bool profile_correct(struct profile *profile, const struct solver *plan, const double *work,
                     struct arena *arena, struct error *err);

/* The part of the cost, from 0 to 1, that lies between two times. */
double profile_share(const struct profile *profile, double from, double to);

/* Writes count + 1 edges that give the partitions these shares, which sum to 1. An edge moves to a
 * break if one is near, and is a time that the user's clock can express. Returns false if the clock
 * is too coarse to keep the edges apart. */
bool profile_cut(const struct profile *profile, const struct problem *problem, size_t count,
                 const double *shares, double *edges);

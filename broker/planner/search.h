/* The search for the fastest way to cut up an evaluation. */
#pragma once

#include "broker/planner/cost.h"

/* Replaces the plan's algorithm, count and edges by the fastest that the job allows. The edges are
 * put in the arena, along with some scratch. The model's slowness goes with the count that the plan
 * had before. */
bool search_layout(const struct cost_model *model, struct solver *plan, struct arena *scratch,
                   struct error *err);

/* The parts of a job file, in the order in which they depend on each other. Each takes the whole
 * job, and fills its part of the problem. */
#pragma once

#include "client/input/sections/loader.h"

void section_time(struct loader *l, const struct node *job);
void section_model(struct loader *l, const struct node *job);
void section_inputs(struct loader *l, const struct node *job); /* `initial` and `forcing` */
void section_objective(struct loader *l, const struct node *job);
void section_controls(struct loader *l, const struct node *job);
void section_solver(struct loader *l, const struct node *job);
void section_optimize(struct loader *l, const struct node *job);
void section_output(struct loader *l, const struct node *job);

/* A copy of the job's inputs, with the values in a map of paths replaced. */
void section_twin(struct loader *l, const struct node *map, struct inputs *twin);

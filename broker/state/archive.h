/* Writes a job's progress to the store. work_new reads it back after a restart. */
#pragma once

#include "broker/state/job.h"

/* Stores and announces the study's latest iteration, if it is new. A job outlives a failure to do
 * so. The last iteration of all is left to the outcome. */
void archive_iteration(struct machine *machine, struct job *job);

/* Stores an ended job's outcome in place of its optimiser's state. */
bool archive_outcome(struct machine *machine, const struct job *job, struct error *err);

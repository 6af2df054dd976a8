/* Gives workers to jobs, one round at a time. */
#pragma once

#include "broker/state/round.h"

/* Opens a round for every waiting job that can have workers, in the fair order. */
void scheduler_run(struct machine *machine);

/* Who should take over from a worker that has gone from the job's round, or NULL for the rest. */
struct worker *scheduler_heir(const struct machine *machine, const struct job *job,
                              const struct worker *lost);

/* Writes what a job without a round waits for, such as "a worker". */
void scheduler_explain(const struct machine *machine, const struct job *job, char *text,
                       size_t size);

/* How many worker processes the unfinished jobs could keep busy. */
size_t scheduler_workers_wanted(const struct machine *machine);

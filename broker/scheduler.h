/* Gives workers to jobs, one round at a time. */
#pragma once

#include "broker/round.h"

/* Opens a round for every waiting job that can have workers, in the fair order. */
void scheduler_run(struct machine *machine);

/* A free worker that can take over from one that left the job's round, or NULL. */
struct worker *scheduler_heir(const struct machine *machine, const struct job *job);

/* Writes what a job without a round waits for, such as "a worker". */
void scheduler_explain(const struct machine *machine, const struct job *job, char *text,
                       size_t size);

/* How many worker processes the unfinished jobs could keep busy. */
size_t scheduler_workers_wanted(const struct machine *machine);

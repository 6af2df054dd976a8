/* How a job enters the broker's memory, is made ready to run, ends and leaves. */
#pragma once

#include "broker/state/job.h"

/* Puts a stored job in the queue, which owns it. */
struct job *queue_admit(struct machine *machine, const struct record *record, struct error *err);

/* Whether the job may be prepared now. A small one always may. */
bool queue_may_prepare(const struct machine *machine, const struct job *job);

/* Returns whether the job has its work. If not, that comes later, or the job has failed. */
bool queue_prepare(struct machine *machine, struct job *job);

/* Gives a job the work that the preparer has finished, if it has. */
void queue_collect_prepared(struct machine *machine);

/* Ends a job as done if `cause` is NULL, and otherwise as cancelled or failed. It stays in the
 * queue until it is retired. */
void queue_end_job(struct machine *machine, struct job *job, const struct error *cause);

/* Stores an ended job's outcome and drops the job, unless the store refuses. */
bool queue_retire(struct machine *machine, struct job *job, struct error *err);

/* Frees a job, and leaves the store as it is. */
void queue_drop(struct machine *machine, struct job *job);

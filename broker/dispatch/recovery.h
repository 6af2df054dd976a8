/* What becomes of a job's round when a worker is lost, leaves or fails. */
#pragma once

#include "broker/state/round.h"

/* Drops the workers that have fallen silent, and dismisses those that have drained. */
void recovery_watch(struct machine *machine);

/* Removes a worker that goes of its own accord, for which no job is blamed. */
void recovery_release(struct machine *machine, struct worker *worker);

/* Abandons the open round to try again, or after a few tries fails the job with the cause. */
void recovery_retry(struct machine *machine, struct job *job, const struct error *cause);

/* A member cannot reach a peer: it takes over the peer's partitions. */
void recovery_separate(struct machine *machine, struct job *job, struct worker *worker,
                       uint64_t peer);

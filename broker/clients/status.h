/* What clients are told of jobs and workers. */
#pragma once

#include "broker/state/state.h"

enum {
    STATUS_FINAL_REVISION = 1 /* of every job that has ended */
};

/* The strings are put in the arena, whose failure the caller checks. */
struct job_status status_of_job(const struct machine *machine, const struct record *stored,
                                struct arena *arena);

/* Shows the jobs of this owner only, or of all if it is NULL. */
void status_of_workers(const struct machine *machine, const char *owner, struct client_reply *reply,
                       struct arena *arena);

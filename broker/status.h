/* What clients are told of jobs and workers, at once or when a job changes. */
#pragma once

#include "broker/state.h"

enum {
    STATUS_FINAL_REVISION = 1 /* of every job that has ended */
};

/* The strings are put in the arena, whose failure the caller checks. */
struct job_status status_of_job(const struct machine *machine, const struct record *stored,
                                struct arena *arena);

/* Shows the jobs of this owner only, or of all if it is NULL. */
void status_of_workers(const struct machine *machine, const char *owner, struct client_reply *reply,
                       struct arena *arena);

void status_reply(struct machine *machine, const struct route *route,
                  const struct client_reply *reply);
void status_refuse(struct machine *machine, const struct route *route, uint64_t number,
                   const struct error *cause);

/* Holds a status request that waits for an unfinished job to change. Returns whether it did. */
bool status_hold(struct machine *machine, const struct route *route,
                 const struct client_request *request, uint64_t job);

/* Answers the held requests whose job has changed, or whose time is up. */
void status_tell_watchers(struct machine *machine);
void status_drop_watchers(struct machine *machine);

/* Status requests that wait for their job to change. */
#pragma once

#include "broker/state/state.h"

/* Holds a status request that waits for an unfinished job to change. Returns whether it did. */
bool watchers_hold(struct machine *machine, const struct route *route,
                   const struct client_request *request, uint64_t job);

/* Answers the held requests whose job has changed, or whose time is up. */
void watchers_tell(struct machine *machine);
void watchers_release(struct machine *machine);

/* A problem arrives chunk by chunk, straight into the store, and the last chunk makes it a job. */
#pragma once

#include "broker/state/state.h"

/* Takes the request's chunk if it is the next one. The record then says how much is `missing`; if
 * nothing is, the job is safely on the disk. */
bool submission_take(struct machine *machine, const char *owner,
                     const struct client_request *request, struct record *record,
                     struct error *err);

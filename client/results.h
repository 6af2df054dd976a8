/* A job's results: from the broker into a folder, and in a few lines for the user. */
#pragma once

#include "client/command.h"
#include "client/session.h"

#include <stdio.h>

/* On success the caller releases the arena of what was fetched. */
bool results_fetch_problem(struct session *session, uint64_t job, struct problem *problem,
                           struct error *err);
/* The request names the job, and its outcome or one of its iterates. */
bool results_fetch(struct session *session, struct client_request request,
                   const struct problem *problem, struct outcome *outcome, struct error *err);

/* What result.json holds, with the folder as `out`. NULL if memory ran out. */
json_t *results_json(const struct problem *problem, const struct outcome *outcome,
                     const char *folder);

/* For a job that has ended: writes call->out if it is set, makes the results the call's answer, and
 * sums them up on the stream. Fails if the job did, or was cancelled. */
bool results_deliver(struct call *call, const struct problem *problem,
                     const struct outcome *outcome, FILE *stream, struct error *err);

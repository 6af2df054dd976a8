/* Whole documents to and from the broker, in chunks: a problem one way, and results the other. */
#pragma once

#include "client/session.h"

/* Packs and sends the problem, and returns once the broker has committed the job. Under
 * `survey_only`, the job is measured and not solved. */
bool transfer_submit(struct session *session, const struct problem *problem, bool survey_only,
                     struct job_status *status, struct error *err);

/* The document that the request names, still packed. The caller frees document->data. */
bool transfer_fetch(struct session *session, struct client_request request, struct bytes *document,
                    struct error *err);

/* On success the caller releases problem->arena. */
bool transfer_fetch_problem(struct session *session, uint64_t job, struct problem *problem,
                            struct error *err);

/* The request names a job's outcome or one of its iterates. On success the caller releases
 * outcome->arena. */
bool transfer_fetch_outcome(struct session *session, struct client_request request,
                            const struct problem *problem, struct outcome *outcome,
                            struct error *err);

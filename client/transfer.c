#include "client/transfer.h"

#include "proto/documents.h"
#include "proto/problem_codec.h"

#include <stdlib.h>
#include <string.h>

static bool upload(struct session *session, struct client_request request, struct bytes document,
                   struct job_status *status, struct error *err)
{
    const uint64_t token[] = {random_identity(), random_identity()};
    _Static_assert(sizeof token == sizeof request.token, "two identities make a token");
    memcpy(request.token, token, sizeof token);

    for (size_t offset = 0; offset < document.size;) {
        request.chunk = document_chunk_at(document, offset);
        struct client_reply reply;
        if (!session_ask(session, request, &reply, err))
            return false;
        if (reply.job_count == 1) {
            *status = reply.jobs[0];
            return true;
        }
        offset = reply.chunk.offset; /* what the broker holds: 0 if it dropped the upload */
    }
    return session_fail_reply(err);
}

bool transfer_submit(struct session *session, const struct problem *problem, bool survey_only,
                     struct job_status *status, struct error *err)
{
    struct bytes document;
    if (!problem_pack(problem, &document, err))
        return false;
    const struct client_request request = {.kind = REQUEST_SUBMIT,
                                           .name = problem->name,
                                           .task = problem->task,
                                           .survey_only = survey_only};
    const bool ok = upload(session, request, document, status, err);
    free(document.data);
    return ok;
}

static bool download(struct session *session, struct client_request request, struct bytes *document,
                     struct error *err)
{
    request.kind = REQUEST_FETCH;
    do {
        struct client_reply reply;
        if (!session_ask(session, request, &reply, err))
            return false;
        const struct document_chunk *chunk = &reply.chunk;
        if (!document->data) {
            *document = (struct bytes){.data = malloc(chunk->size), .size = chunk->size};
            if (!document->data)
                return fail_memory(err);
        }
        if (chunk->size != document->size || chunk->offset != request.chunk.offset ||
            chunk->count == 0 || chunk->count > chunk->size - chunk->offset)
            return session_fail_reply(err);
        memcpy(document->data + chunk->offset, chunk->bytes, chunk->count);
        request.chunk.offset += chunk->count;
        /* The rest must come from the same iteration, even if the job has gone on. */
        request.latest = false;
        request.iteration = reply.iteration;
    } while (request.chunk.offset < document->size);
    return true;
}

bool transfer_fetch(struct session *session, struct client_request request, struct bytes *document,
                    struct error *err)
{
    *document = (struct bytes){0};
    if (download(session, request, document, err))
        return true;
    free(document->data);
    *document = (struct bytes){0};
    return false;
}

bool transfer_fetch_problem(struct session *session, uint64_t job, struct problem *problem,
                            struct error *err)
{
    const struct client_request request = {.job = job, .document = DOCUMENT_PROBLEM};
    struct bytes document;
    const bool ok =
        transfer_fetch(session, request, &document, err) && problem_unpack(document, problem, err);
    free(document.data);
    return ok;
}

bool transfer_fetch_outcome(struct session *session, struct client_request request,
                            const struct problem *problem, struct outcome *outcome,
                            struct error *err)
{
    struct bytes document;
    const bool ok = transfer_fetch(session, request, &document, err) &&
                    outcome_unpack(document, problem, outcome, err);
    free(document.data);
    return ok;
}

/* What a client asks of the broker, and the replies: client.proto as plain structs.
 *
 * Every request gets one reply, and may safely be sent again. Anything large (a problem, an
 * outcome, an iterate) is encoded as one document, which travels in chunks. */
#pragma once

#include "common/outcome.h"
#include "proto/frame.h"

#include <stdint.h>

enum {
    CLIENT_CHUNK_SIZE = 1 << 20,
    CLIENT_TOKEN_SIZE = 16,
    CLIENT_HOLD_MILLISECONDS = 2000, /* the longest that the broker holds a status request */
    JOB_LAST = 0,                    /* as an id: the asker's own latest job */
};

enum request_kind {
    REQUEST_SUBMIT,
    REQUEST_STATUS,
    REQUEST_FETCH,
    REQUEST_CANCEL, /* of a job that has ended, changes nothing */
    REQUEST_REMOVE, /* refused until the job has ended */
    REQUEST_JOBS,
    REQUEST_WORKERS,
    REQUEST_PING, /* has an empty reply; the one request that a worker's key may make */
};

enum document {
    DOCUMENT_PROBLEM, /* as submitted */
    DOCUMENT_OUTCOME, /* of a job that has ended */
    DOCUMENT_ITERATE, /* the outcome as it stood after one iteration, without a timeline */
    DOCUMENT_SURVEY,  /* of a job submitted as `survey_only`, once it is done */
};

/* Part of a document of `size` bytes. */
struct document_chunk {
    uint64_t size, offset;
    uint8_t *bytes;
    size_t count; /* at most CLIENT_CHUNK_SIZE */
};

/* The chunk of a whole document that begins at this offset. It borrows the bytes. */
static inline struct document_chunk document_chunk_at(struct bytes whole, size_t offset)
{
    const size_t rest = whole.size - offset;
    return (struct document_chunk){
        .size = whole.size,
        .offset = offset,
        .bytes = whole.data + offset,
        .count = rest < CLIENT_CHUNK_SIZE ? rest : CLIENT_CHUNK_SIZE,
    };
}

struct client_request {
    enum request_kind kind;
    uint64_t number; /* the client's own, repeated in the reply */
    uint64_t job;    /* for REQUEST_JOBS, list the jobs after this one */

    /* Submit: send the chunk at the offset that the last reply asked for, from 0, until a reply
     * names the job. The token is random, and one token never makes two jobs. */
    uint8_t token[CLIENT_TOKEN_SIZE];
    const char *name; /* the problem's, for lists; the broker reads the rest when its turn comes */
    enum task task;
    bool survey_only; /* measure the job's costs, and do not solve it */
    struct document_chunk chunk;

    /* Status: while the job's revision is still this one, the reply is held. 0 answers at once. */
    uint64_t revision;

    /* Fetch: the chunk at chunk.offset. */
    enum document document;
    bool latest; /* instead of `iteration`; the reply says which that is */
    uint64_t iteration;
};

/* No string is NULL. */
struct job_status {
    uint64_t id, revision;
    const char *name, *owner;
    enum task task;
    enum job_state state;
    const char *waits_for; /* "", or for example "a worker with the plugin 'flame'" */
    const char *message;   /* why it ended: the stop reason or the error */
    enum error_kind error; /* of a failed job */

    /* Iteration 0 is the start, and a `gradient` task has only that one. */
    bool has_iterate; /* the next three are set */
    uint64_t iteration;
    double objective, gradient_norm;
    uint64_t evaluations;

    uint64_t workers; /* on it now */
    double progress;  /* of the evaluation under way, from 0 to 1 */
    double submitted; /* in seconds since 1970 */
    double seconds;   /* since it started, until it ended */
};

struct worker_status {
    const char *name, *address;
    const char *state; /* "idle", "busy" or "draining" */
    uint64_t job;      /* 0 if it is idle, or busy with a job that the asker may not see */
    uint64_t memory;   /* bytes */
    uint64_t partitions_done;
    double seconds; /* since it joined */
    size_t plugin_count;
    const char **plugins;
};

struct client_reply {
    uint64_t number;
    /* ERROR_NONE, or why the request was refused. Nothing else is then set. */
    enum error_kind error;
    const char *message;

    /* Submit, status, fetch, cancel, remove: the job, except while a submission is incomplete.
     * Jobs: a page of them, oldest first. */
    size_t job_count;
    struct job_status *jobs;
    bool more; /* jobs follow this page */

    size_t worker_count;
    struct worker_status *workers;

    struct document_chunk chunk; /* fetch; for submit, `offset` is what the broker wants next */
    uint64_t iteration;          /* of a fetched iterate */
};

/* The caller frees frame->data. */
bool client_request_pack(const struct client_request *request, struct bytes *frame,
                         struct error *err);
bool client_reply_pack(const struct client_reply *reply, struct bytes *frame, struct error *err);

/* All that the result points to is in the arena. */
bool client_request_unpack(struct bytes frame, struct arena *arena, struct client_request *request,
                           struct error *err);
bool client_reply_unpack(struct bytes frame, struct arena *arena, struct client_reply *reply,
                         struct error *err);

#include "proto/client.h"

#include "proto/client.pb-c.h"

#include <string.h>

static Pb__DocumentChunk chunk_encode(struct document_chunk chunk)
{
    Pb__DocumentChunk message = PB__DOCUMENT_CHUNK__INIT;
    message.size = chunk.size;
    message.offset = chunk.offset;
    message.bytes = (ProtobufCBinaryData){chunk.count, chunk.bytes};
    return message;
}

static bool chunk_decode(const Pb__DocumentChunk *message, struct document_chunk *chunk,
                         struct error *err)
{
    if (!message)
        return true;
    *chunk = (struct document_chunk){message->size, message->offset, message->bytes.data,
                                     message->bytes.len};
    if (chunk->count > CLIENT_CHUNK_SIZE ||
        (chunk->count > 0 &&
         (chunk->offset > chunk->size || chunk->count > chunk->size - chunk->offset)))
        return fail(err, ERROR_INPUT, "a chunk does not fit its document");
    return true;
}

bool client_request_pack(const struct client_request *request, struct bytes *frame,
                         struct error *err)
{
    Pb__DocumentChunk chunk = chunk_encode(request->chunk);
    Pb__Request message = PB__REQUEST__INIT;
    message.kind = (Pb__Request__Kind)request->kind;
    message.number = request->number;
    message.job = request->job;
    if (request->kind == REQUEST_SUBMIT)
        message.token = (ProtobufCBinaryData){CLIENT_TOKEN_SIZE, (uint8_t *)request->token};
    message.name = (char *)request->name;
    message.task = (Pb__JobTask)request->task;
    message.survey_only = request->survey_only;
    message.chunk = &chunk;
    message.revision = request->revision;
    message.document = (Pb__Request__Document)request->document;
    message.latest = request->latest;
    message.iteration = request->iteration;
    return frame_pack(CHANNEL_REQUEST, &message.base, frame, err);
}

bool client_request_unpack(struct bytes frame, struct arena *arena, struct client_request *request,
                           struct error *err)
{
    *request = (struct client_request){0};
    const Pb__Request *message =
        frame_unpack(frame, CHANNEL_REQUEST, &pb__request__descriptor, arena, err);
    if (!message)
        return false;
    *request = (struct client_request){
        .kind = (enum request_kind)message->kind,
        .number = message->number,
        .job = message->job,
        .name = message->name,
        .task = (enum task)message->task,
        .survey_only = message->survey_only,
        .revision = message->revision,
        .document = (enum document)message->document,
        .latest = message->latest,
        .iteration = message->iteration,
    };
    if (request->kind == REQUEST_SUBMIT) {
        if (message->token.len != CLIENT_TOKEN_SIZE)
            return fail(err, ERROR_INPUT, "a submission has no token");
        memcpy(request->token, message->token.data, CLIENT_TOKEN_SIZE);
    }
    return chunk_decode(message->chunk, &request->chunk, err);
}

static Pb__JobStatus *job_encode(const struct job_status *job, struct arena *arena)
{
    Pb__JobStatus *message = message_new(&pb__job_status__descriptor, arena);
    if (!message)
        return NULL;
    message->id = job->id;
    message->revision = job->revision;
    message->name = (char *)job->name;
    message->owner = (char *)job->owner;
    message->task = (Pb__JobTask)job->task;
    message->state = (Pb__JobState)job->state;
    message->waits_for = (char *)job->waits_for;
    message->message = (char *)job->message;
    message->error = (Pb__Refusal)job->error;
    message->has_iterate = job->has_iterate;
    message->iteration = job->iteration;
    message->objective = job->objective;
    message->gradient_norm = job->gradient_norm;
    message->evaluations = job->evaluations;
    message->workers = job->workers;
    message->progress = job->progress;
    message->submitted = job->submitted;
    message->seconds = job->seconds;
    return message;
}

static struct job_status job_decode(const Pb__JobStatus *message)
{
    return (struct job_status){
        .id = message->id,
        .revision = message->revision,
        .name = message->name,
        .owner = message->owner,
        .task = (enum task)message->task,
        .state = (enum job_state)message->state,
        .waits_for = message->waits_for,
        .message = message->message,
        .error = (enum error_kind)message->error,
        .has_iterate = message->has_iterate,
        .iteration = message->iteration,
        .objective = message->objective,
        .gradient_norm = message->gradient_norm,
        .evaluations = message->evaluations,
        .workers = message->workers,
        .progress = message->progress,
        .submitted = message->submitted,
        .seconds = message->seconds,
    };
}

static Pb__WorkerStatus *worker_encode(const struct worker_status *worker, struct arena *arena)
{
    Pb__WorkerStatus *message = message_new(&pb__worker_status__descriptor, arena);
    if (!message)
        return NULL;
    message->name = (char *)worker->name;
    message->address = (char *)worker->address;
    message->state = (char *)worker->state;
    message->job = worker->job;
    message->memory = worker->memory;
    message->partitions_done = worker->partitions_done;
    message->seconds = worker->seconds;
    message->n_plugins = worker->plugin_count;
    message->plugins = (char **)worker->plugins;
    return message;
}

static struct worker_status worker_decode(const Pb__WorkerStatus *message)
{
    return (struct worker_status){
        .name = message->name,
        .address = message->address,
        .state = message->state,
        .job = message->job,
        .memory = message->memory,
        .partitions_done = message->partitions_done,
        .seconds = message->seconds,
        .plugin_count = message->n_plugins,
        .plugins = (const char **)message->plugins,
    };
}

bool client_reply_pack(const struct client_reply *reply, struct bytes *frame, struct error *err)
{
    struct arena arena = {0};
    Pb__DocumentChunk chunk = chunk_encode(reply->chunk);
    Pb__Reply message = PB__REPLY__INIT;
    message.number = reply->number;
    message.error = (Pb__Refusal)reply->error;
    message.message = (char *)reply->message;
    message.more = reply->more;
    message.chunk = &chunk;
    message.iteration = reply->iteration;

    message.jobs = arena_alloc(&arena, reply->job_count, sizeof(void *));
    for (; !arena.failed && message.n_jobs < reply->job_count; message.n_jobs++)
        message.jobs[message.n_jobs] = job_encode(&reply->jobs[message.n_jobs], &arena);
    message.workers = arena_alloc(&arena, reply->worker_count, sizeof(void *));
    for (; !arena.failed && message.n_workers < reply->worker_count; message.n_workers++)
        message.workers[message.n_workers] =
            worker_encode(&reply->workers[message.n_workers], &arena);

    const bool ok =
        arena.failed ? fail_memory(err) : frame_pack(CHANNEL_REPLY, &message.base, frame, err);
    arena_release(&arena);
    return ok;
}

bool client_reply_unpack(struct bytes frame, struct arena *arena, struct client_reply *reply,
                         struct error *err)
{
    const Pb__Reply *message =
        frame_unpack(frame, CHANNEL_REPLY, &pb__reply__descriptor, arena, err);
    if (!message)
        return false;
    *reply = (struct client_reply){
        .number = message->number,
        .error = (enum error_kind)message->error,
        .message = message->message,
        .job_count = message->n_jobs,
        .jobs = arena_alloc(arena, message->n_jobs, sizeof *reply->jobs),
        .more = message->more,
        .worker_count = message->n_workers,
        .workers = arena_alloc(arena, message->n_workers, sizeof *reply->workers),
        .iteration = message->iteration,
    };
    if (!reply->jobs || !reply->workers)
        return fail_memory(err);
    for (size_t i = 0; i < reply->job_count; i++)
        reply->jobs[i] = job_decode(message->jobs[i]);
    for (size_t i = 0; i < reply->worker_count; i++)
        reply->workers[i] = worker_decode(message->workers[i]);
    return chunk_decode(message->chunk, &reply->chunk, err);
}

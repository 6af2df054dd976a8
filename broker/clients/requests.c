#include "broker/clients/requests.h"

#include "broker/clients/reply.h"
#include "broker/clients/status.h"
#include "broker/clients/submission.h"
#include "broker/clients/watchers.h"
#include "broker/state/queue.h"

#include <inttypes.h>

enum {
    PAGE_JOBS = 200
};

/* One request while it is being answered. */
struct exchange {
    struct machine *machine;
    struct store *store;
    const struct sender *sender;
    struct arena arena;
    struct client_request request;
    struct client_reply reply;
    bool held;
};

/* Whose jobs the asker may see; NULL for everyone's. */
static const char *visible_owner(const struct exchange *exchange)
{
    return exchange->sender->role == ROLE_OPERATOR ? NULL : exchange->sender->name;
}

/* Another person's job is as one that does not exist. */
static bool find_job(const struct exchange *exchange, struct record *record, struct error *err)
{
    const uint64_t id = exchange->request.job;
    if (id == JOB_LAST)
        return store_find_last(exchange->store, exchange->sender->name, record, err) &&
               (record->id > 0 || fail(err, ERROR_INPUT, "you have no job on this broker"));
    if (!store_find(exchange->store, id, record, err))
        return false;
    if (record->id == 0 || !record_belongs_to(record, visible_owner(exchange)))
        return fail(err, ERROR_INPUT, "there is no job %" PRIu64, id);
    return true;
}

static bool name_job(struct exchange *exchange, const struct record *record, struct error *err)
{
    const struct job_status status = status_of_job(exchange->machine, record, &exchange->arena);
    exchange->reply.jobs = arena_copy(&exchange->arena, &status, 1, sizeof status);
    exchange->reply.job_count = 1;
    return !exchange->arena.failed || fail_memory(err);
}

static bool submit(struct exchange *exchange, struct error *err)
{
    struct record record;
    if (!submission_take(exchange->machine, exchange->sender->name, &exchange->request, &record,
                         err))
        return false;
    exchange->reply.chunk.offset = exchange->request.chunk.size - record.missing;
    return record.missing > 0 || name_job(exchange, &record, err);
}

static bool show(struct exchange *exchange, struct error *err)
{
    struct record record;
    if (!find_job(exchange, &record, err))
        return false;
    exchange->held =
        watchers_hold(exchange->machine, exchange->sender->route, &exchange->request, record.id);
    return exchange->held || name_job(exchange, &record, err);
}

/* A job's last iteration is kept only as its outcome. */
static bool locate_iterate(struct exchange *exchange, const struct record *record,
                           struct document_key *key, struct error *err)
{
    const struct client_request *request = &exchange->request;
    if (record->iterates == 0)
        return fail(err, ERROR_INPUT, "job %" PRIu64 " is %s, and has finished no evaluation",
                    record->id, job_state_name(record->state));
    const uint64_t latest = record->iterates - 1;
    key->iteration = exchange->reply.iteration = request->latest ? latest : request->iteration;
    if (key->iteration > latest)
        return fail(err, ERROR_INPUT,
                    "job %" PRIu64 " has no iteration %" PRIu64 "; its latest is %" PRIu64,
                    record->id, key->iteration, latest);
    if (key->iteration == latest && job_state_ended(record->state) &&
        !store_has(exchange->store, *key))
        *key = (struct document_key){record->id, DOCUMENT_OUTCOME, 0};
    return true;
}

static bool explain_absence(const struct exchange *exchange, const struct record *record,
                            struct error *err)
{
    if (exchange->request.chunk.offset > 0)
        return fail(err, ERROR_INPUT, "that part of job %" PRIu64 " is no longer kept", record->id);
    if (exchange->request.document == DOCUMENT_ITERATE)
        return fail(
            err, ERROR_INPUT,
            "iteration %" PRIu64 " of job %" PRIu64
            " is no longer kept: the broker keeps the latest %.4g MiB of a job's iterations",
            exchange->reply.iteration, record->id,
            (double)exchange->machine->options.iteration_bytes / (1 << 20));
    if (!job_state_ended(record->state))
        return fail(err, ERROR_INPUT, "job %" PRIu64 " has not ended yet", record->id);
    return fail(err, ERROR_INPUT, "job %" PRIu64 " has no such result", record->id);
}

static bool fetch(struct exchange *exchange, struct error *err)
{
    const struct client_request *request = &exchange->request;
    struct record record;
    if (!find_job(exchange, &record, err))
        return false;
    struct document_key key = {record.id, request->document, 0};
    if (request->document == DOCUMENT_ITERATE && !locate_iterate(exchange, &record, &key, err))
        return false;
    if (!store_get_chunk(exchange->store, key, request->chunk.offset, &exchange->arena,
                         &exchange->reply.chunk, err))
        return false;
    return exchange->reply.chunk.size > 0 ? name_job(exchange, &record, err)
                                          : explain_absence(exchange, &record, err);
}

static bool cancel(struct exchange *exchange, struct error *err)
{
    struct machine *machine = exchange->machine;
    struct record record;
    if (!find_job(exchange, &record, err))
        return false;
    struct job *job = job_find(machine, record.id);
    if (!job)
        return name_job(exchange, &record, err);
    if (!job_has_ended(job)) {
        /* After a restart its best point is only in the store. If it cannot be read from there, the
         * job is cancelled without it. */
        if (!job->work && record.iterates > 0)
            job->work = work_new(exchange->store, &record, err);
        struct error cause;
        error_set(&cause, ERROR_CANCELLED, "the job was cancelled");
        queue_end_job(machine, job, &cause);
    }
    record = job->record;
    return queue_retire(machine, job, err) && name_job(exchange, &record, err);
}

static bool remove_job(struct exchange *exchange, struct error *err)
{
    struct record record;
    if (!find_job(exchange, &record, err))
        return false;
    struct job *job = job_find(exchange->machine, record.id);
    if (job && !job_has_ended(job))
        return fail(err, ERROR_INPUT, "job %" PRIu64 " has not ended; cancel it first", record.id);
    store_begin(exchange->store, SURVIVES_POWER_CUT);
    store_remove(exchange->store, record.id);
    if (!machine_commit(exchange->machine, err))
        return false;
    if (job) {
        record = job->record;
        queue_drop(exchange->machine, job);
    }
    return name_job(exchange, &record, err);
}

static bool list_jobs(struct exchange *exchange, struct error *err)
{
    struct client_reply *reply = &exchange->reply;
    reply->jobs = arena_alloc(&exchange->arena, PAGE_JOBS, sizeof *reply->jobs);
    struct record record = {.id = exchange->request.job};
    while (!exchange->arena.failed) {
        if (!store_find_next(exchange->store, visible_owner(exchange), record.id, &record, err))
            return false;
        reply->more = record.id > 0;
        if (!reply->more || reply->job_count == PAGE_JOBS)
            return true;
        reply->jobs[reply->job_count++] =
            status_of_job(exchange->machine, &record, &exchange->arena);
    }
    return fail_memory(err);
}

static bool list_workers(struct exchange *exchange, struct error *err)
{
    status_of_workers(exchange->machine, visible_owner(exchange), &exchange->reply,
                      &exchange->arena);
    return !exchange->arena.failed || fail_memory(err);
}

static bool ping(struct exchange *exchange, struct error *err)
{
    (void)exchange, (void)err;
    return true;
}

static bool (*const handlers[])(struct exchange *, struct error *) = {
    [REQUEST_SUBMIT] = submit,        [REQUEST_STATUS] = show,       [REQUEST_FETCH] = fetch,
    [REQUEST_CANCEL] = cancel,        [REQUEST_REMOVE] = remove_job, [REQUEST_JOBS] = list_jobs,
    [REQUEST_WORKERS] = list_workers, [REQUEST_PING] = ping,
};

static bool check_role(enum role role, enum request_kind kind, struct error *err)
{
    if (role == ROLE_WORKER && kind != REQUEST_PING)
        return fail(err, ERROR_UNREACHABLE,
                    "this is a worker's key, which cannot act as a client; use client.access");
    if (role == ROLE_NONE)
        return fail(err, ERROR_UNREACHABLE, "this key has been revoked");
    return true;
}

bool requests_receive(struct machine *machine, const struct sender *sender, struct bytes frame,
                      struct error *err)
{
    struct exchange exchange = {
        .machine = machine, .store = machine->options.store, .sender = sender};
    const bool sound = client_request_unpack(frame, &exchange.arena, &exchange.request, err) &&
                       check_role(sender->role, exchange.request.kind, err);
    exchange.reply.number = exchange.request.number;
    if (!sound || !handlers[exchange.request.kind](&exchange, err))
        reply_refuse(machine, sender->route, exchange.request.number, err);
    else if (!exchange.held)
        reply_send(machine, sender->route, &exchange.reply);
    arena_release(&exchange.arena);
    return sound;
}

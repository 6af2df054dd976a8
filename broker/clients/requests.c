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
struct inquiry {
    struct machine *machine;
    struct store *store;
    const struct caller *caller;
    struct arena arena;
    struct client_request request;
    struct client_reply reply;
    bool held;
};

/* Whose jobs the asker may see; NULL for everyone's. */
static const char *visible_owner(const struct inquiry *inquiry)
{
    return inquiry->caller->role == ROLE_OPERATOR ? NULL : inquiry->caller->name;
}

/* Another person's job is as one that does not exist. */
static bool find_job(const struct inquiry *inquiry, struct record *record, struct error *err)
{
    const uint64_t id = inquiry->request.job;
    if (id == JOB_LAST)
        return store_find_last(inquiry->store, inquiry->caller->name, record, err) &&
               (record->id > 0 || fail(err, ERROR_INPUT, "you have no job on this broker"));
    if (!store_find(inquiry->store, id, record, err))
        return false;
    if (record->id == 0 || !record_belongs_to(record, visible_owner(inquiry)))
        return fail(err, ERROR_INPUT, "there is no job %" PRIu64, id);
    return true;
}

static bool name_job(struct inquiry *inquiry, const struct record *record, struct error *err)
{
    const struct job_status status = status_of_job(inquiry->machine, record, &inquiry->arena);
    inquiry->reply.jobs = arena_copy(&inquiry->arena, &status, 1, sizeof status);
    inquiry->reply.job_count = 1;
    return !inquiry->arena.failed || fail_memory(err);
}

static bool submit(struct inquiry *inquiry, struct error *err)
{
    struct record record;
    if (!submission_take(inquiry->machine, inquiry->caller->name, &inquiry->request, &record, err))
        return false;
    inquiry->reply.chunk.offset = inquiry->request.chunk.size - record.missing;
    return record.missing > 0 || name_job(inquiry, &record, err);
}

static bool show(struct inquiry *inquiry, struct error *err)
{
    struct record record;
    if (!find_job(inquiry, &record, err))
        return false;
    inquiry->held =
        watchers_hold(inquiry->machine, inquiry->caller->route, &inquiry->request, record.id);
    return inquiry->held || name_job(inquiry, &record, err);
}

/* A job's last iteration is kept only as its outcome. */
static bool locate_iterate(struct inquiry *inquiry, const struct record *record,
                           struct document_key *key, struct error *err)
{
    const struct client_request *request = &inquiry->request;
    if (record->iterates == 0)
        return fail(err, ERROR_INPUT, "job %" PRIu64 " is %s, and has finished no evaluation",
                    record->id, job_state_name(record->state));
    const uint64_t latest = record->iterates - 1;
    key->iteration = inquiry->reply.iteration = request->latest ? latest : request->iteration;
    if (key->iteration > latest)
        return fail(err, ERROR_INPUT,
                    "job %" PRIu64 " has no iteration %" PRIu64 "; its latest is %" PRIu64,
                    record->id, key->iteration, latest);
    if (key->iteration == latest && job_state_ended(record->state) &&
        !store_has(inquiry->store, *key))
        *key = (struct document_key){record->id, DOCUMENT_OUTCOME, 0};
    return true;
}

static bool explain_absence(const struct inquiry *inquiry, const struct record *record,
                            struct error *err)
{
    if (inquiry->request.chunk.offset > 0)
        return fail(err, ERROR_INPUT, "that part of job %" PRIu64 " is no longer kept", record->id);
    if (inquiry->request.document == DOCUMENT_ITERATE)
        return fail(
            err, ERROR_INPUT,
            "iteration %" PRIu64 " of job %" PRIu64
            " is no longer kept: the broker keeps the latest %.4g MiB of a job's iterations",
            inquiry->reply.iteration, record->id,
            (double)inquiry->machine->options.iteration_bytes / (1 << 20));
    if (!job_state_ended(record->state))
        return fail(err, ERROR_INPUT, "job %" PRIu64 " has not ended yet", record->id);
    return fail(err, ERROR_INPUT, "job %" PRIu64 " has no such result", record->id);
}

static bool fetch(struct inquiry *inquiry, struct error *err)
{
    const struct client_request *request = &inquiry->request;
    struct record record;
    if (!find_job(inquiry, &record, err))
        return false;
    struct document_key key = {record.id, request->document, 0};
    if (request->document == DOCUMENT_ITERATE && !locate_iterate(inquiry, &record, &key, err))
        return false;
    if (!store_get_chunk(inquiry->store, key, request->chunk.offset, &inquiry->arena,
                         &inquiry->reply.chunk, err))
        return false;
    return inquiry->reply.chunk.size > 0 ? name_job(inquiry, &record, err)
                                         : explain_absence(inquiry, &record, err);
}

static bool cancel(struct inquiry *inquiry, struct error *err)
{
    struct machine *machine = inquiry->machine;
    struct record record;
    if (!find_job(inquiry, &record, err))
        return false;
    struct job *job = job_find(machine, record.id);
    if (!job)
        return name_job(inquiry, &record, err);
    if (!job_has_ended(job)) {
        /* After a restart its best point is only in the store. If it cannot be read from there, the
         * job is cancelled without it. */
        if (!job->work && record.iterates > 0)
            job->work = work_new(inquiry->store, &record, err);
        struct error cause;
        error_set(&cause, ERROR_CANCELLED, "the job was cancelled");
        queue_end_job(machine, job, &cause);
    }
    record = job->record;
    return queue_retire(machine, job, err) && name_job(inquiry, &record, err);
}

static bool remove_job(struct inquiry *inquiry, struct error *err)
{
    struct record record;
    if (!find_job(inquiry, &record, err))
        return false;
    struct job *job = job_find(inquiry->machine, record.id);
    if (job && !job_has_ended(job))
        return fail(err, ERROR_INPUT, "job %" PRIu64 " has not ended; cancel it first", record.id);
    store_begin(inquiry->store, SURVIVES_POWER_CUT);
    store_remove(inquiry->store, record.id);
    if (!machine_commit(inquiry->machine, err))
        return false;
    if (job) {
        record = job->record;
        queue_drop(inquiry->machine, job);
    }
    return name_job(inquiry, &record, err);
}

static bool list_jobs(struct inquiry *inquiry, struct error *err)
{
    struct client_reply *reply = &inquiry->reply;
    reply->jobs = arena_alloc(&inquiry->arena, PAGE_JOBS, sizeof *reply->jobs);
    struct record record = {.id = inquiry->request.job};
    while (!inquiry->arena.failed) {
        if (!store_find_next(inquiry->store, visible_owner(inquiry), record.id, &record, err))
            return false;
        reply->more = record.id > 0;
        if (!reply->more || reply->job_count == PAGE_JOBS)
            return true;
        reply->jobs[reply->job_count++] = status_of_job(inquiry->machine, &record, &inquiry->arena);
    }
    return fail_memory(err);
}

static bool list_workers(struct inquiry *inquiry, struct error *err)
{
    status_of_workers(inquiry->machine, visible_owner(inquiry), &inquiry->reply, &inquiry->arena);
    return !inquiry->arena.failed || fail_memory(err);
}

static bool ping(struct inquiry *inquiry, struct error *err)
{
    (void)inquiry, (void)err;
    return true;
}

static bool (*const handlers[])(struct inquiry *, struct error *) = {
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

bool requests_receive(struct machine *machine, const struct caller *caller, struct bytes frame,
                      struct error *err)
{
    struct inquiry inquiry = {
        .machine = machine, .store = machine->options.store, .caller = caller};
    const bool sound = client_request_unpack(frame, &inquiry.arena, &inquiry.request, err) &&
                       check_role(caller->role, inquiry.request.kind, err);
    inquiry.reply.number = inquiry.request.number;
    if (!sound || !handlers[inquiry.request.kind](&inquiry, err))
        reply_refuse(machine, caller->route, inquiry.request.number, err);
    else if (!inquiry.held)
        reply_send(machine, caller->route, &inquiry.reply);
    arena_release(&inquiry.arena);
    return sound;
}

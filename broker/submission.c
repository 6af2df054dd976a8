#include "broker/submission.h"

#include "broker/fairness.h"
#include "common/log.h"
#include "proto/problem_codec.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    /* So near the front of the queue, a job keeps the problem that was unpacked to check it. */
    LOADED_AHEAD = 8,
    LARGEST_PROBLEM = FRAME_LIMIT - 1024, /* leaves room for the message that loads it */
};

static const double abandoned_seconds = 600; /* since an upload's last chunk */

static bool has_room(const struct machine *machine, const char *owner, uint64_t size,
                     struct error *err)
{
    if (size == 0 || size > LARGEST_PROBLEM)
        return fail(err, ERROR_INPUT, "a job's data must take less than %d MiB compressed",
                    FRAME_LIMIT >> 20);
    if (fairness_jobs_of(machine, owner) >= machine->options.queue_limit)
        return fail(
            err, ERROR_SYSTEM,
            "the queue is full: you have %zu unfinished jobs; wait for some, or cancel them",
            machine->options.queue_limit);
    if (!store_has_room(machine->options.store, size))
        return fail(err, ERROR_SYSTEM, "the broker's disk is full; remove some jobs");
    return true;
}

/* Cuts a long name between two characters. */
static void copy_name(const char *name, struct record *record)
{
    size_t length = strnlen(name, sizeof record->name - 1);
    while (length > 0 && ((unsigned char)name[length] & 0xC0) == 0x80)
        length--;
    (void)snprintf(record->name, sizeof record->name, "%.*s", (int)length, name);
}

/* Adds to the open transaction. */
static void put_chunk(const struct machine *machine, const struct client_request *request,
                      struct record *record)
{
    struct store *store = machine->options.store;
    if (record->id == 0)
        store_insert(store, record, request->token);
    record->missing -= request->chunk.count;
    record->submitted = machine->now;
    store_put_chunk(store, (struct document_key){record->id, DOCUMENT_PROBLEM, 0}, request->chunk);
    store_update(store, record);
}

static bool store_chunk(struct machine *machine, const struct client_request *request,
                        struct record *record, struct error *err)
{
    struct store *store = machine->options.store;
    const bool is_last = record->missing == request->chunk.count;
    store_begin(store, is_last ? SURVIVES_POWER_CUT : SURVIVES_CRASH);
    if (record->id == 0)
        store_remove_uploads(store, machine->now - abandoned_seconds);
    put_chunk(machine, request, record);
    const bool ok = store_end(store, err);
    machine->metrics.store_failing = !ok;
    return ok;
}

/* The stored chunks and then the last one. */
static bool assemble(const struct machine *machine, const struct document_chunk *last, uint64_t job,
                     struct arena *arena, struct bytes *frame, struct error *err)
{
    *frame = (struct bytes){arena_alloc(arena, last->size, 1), last->size};
    if (!frame->data)
        return fail_memory(err);
    memcpy(frame->data + last->offset, last->bytes, last->count);
    return store_read(machine->options.store, (struct document_key){job, DOCUMENT_PROBLEM, 0},
                      frame->data, last->offset, err);
}

/* If this fails too, the upload goes later as an abandoned one. */
static void discard(const struct machine *machine, uint64_t job)
{
    struct error ignored;
    store_begin(machine->options.store, SURVIVES_CRASH);
    store_remove(machine->options.store, job);
    (void)store_end(machine->options.store, &ignored);
}

/* Takes over the problem. */
static bool make_job(struct machine *machine, const struct client_request *request,
                     struct record *record, struct problem *problem, struct bytes frame,
                     struct error *err)
{
    copy_name(problem->name ? problem->name : "", record);
    record->task = problem->task;
    struct job *job =
        store_chunk(machine, request, record, err) ? job_admit(machine, record, err) : NULL;
    if (!job || machine->jobs.count > LOADED_AHEAD)
        arena_release(&problem->arena);
    else if (!job_prepare_from(machine, job, problem, frame, err))
        job_end(machine, job, err);
    if (job)
        log_info("job %" PRIu64 " '%s' came from %s", record->id, record->name, record->owner);
    return job != NULL;
}

static bool complete(struct machine *machine, const struct client_request *request,
                     struct record *record, struct error *err)
{
    struct arena arena = {0};
    struct bytes frame;
    struct problem problem;
    const uint64_t upload = record->id;
    const bool ok = assemble(machine, &request->chunk, upload, &arena, &frame, err) &&
                    problem_unpack(frame, &problem, err) &&
                    make_job(machine, request, record, &problem, frame, err);
    if (!ok && upload > 0)
        discard(machine, upload);
    arena_release(&arena);
    return ok;
}

bool submission_take(struct machine *machine, const char *owner,
                     const struct client_request *request, struct record *record, struct error *err)
{
    const struct document_chunk *chunk = &request->chunk;
    if (!store_find_token(machine->options.store, owner, request->token, record, err))
        return false;
    if (record->id > 0 && record->missing == 0)
        return true;
    if (record->id == 0) {
        (void)snprintf(record->owner, sizeof record->owner, "%s", owner);
        record->survey_only = request->survey_only;
        record->size = record->missing = chunk->size;
    }
    if (chunk->size != record->size)
        return fail(err, ERROR_INPUT, "a submission changed its size on the way");
    if (!has_room(machine, owner, record->missing, err))
        return false;
    if (chunk->offset != record->size - record->missing)
        return true;
    if (chunk->count == record->missing)
        return complete(machine, request, record, err);
    if (chunk->count != CLIENT_CHUNK_SIZE)
        return fail(err, ERROR_INPUT, "only a submission's last chunk may be short");
    if (store_chunk(machine, request, record, err))
        return true;
    if (chunk->offset > 0)
        discard(machine, record->id);
    return false;
}

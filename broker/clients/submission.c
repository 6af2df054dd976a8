#include "broker/clients/submission.h"

#include "broker/state/fairness.h"
#include "broker/state/queue.h"
#include "common/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const double abandoned_seconds = 600; /* since an upload's last chunk */

static bool has_room(const struct machine *machine, const char *owner, uint64_t size,
                     struct error *err)
{
    if (size == 0 || size > FRAME_LIMIT)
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

static bool store_chunk(struct machine *machine, const struct client_request *request,
                        struct record *record, struct error *err)
{
    struct store *store = machine->options.store;
    record->missing -= request->chunk.count;
    record->submitted = machine->now;
    store_begin(store, record->missing == 0 ? SURVIVES_POWER_CUT : SURVIVES_CRASH);
    if (record->id == 0) {
        store_remove_uploads(store, machine->now - abandoned_seconds);
        store_insert(store, record, request->token);
    }
    store_put_chunk(store, record_key(record, DOCUMENT_PROBLEM), request->chunk);
    store_update(store, record);
    return machine_commit(machine, err);
}

/* If this fails too, the upload goes later as an abandoned one. */
static void discard(const struct machine *machine, uint64_t job)
{
    struct error ignored;
    store_begin(machine->options.store, SURVIVES_CRASH);
    store_remove(machine->options.store, job);
    (void)store_end(machine->options.store, &ignored);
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
        copy_name(request->name, record);
        record->task = request->task;
        record->survey_only = request->survey_only;
        record->size = record->missing = chunk->size;
    }
    if (chunk->size != record->size)
        return fail(err, ERROR_INPUT, "a submission changed its size on the way");
    if (!has_room(machine, owner, record->missing, err))
        return false;
    if (chunk->offset != record->size - record->missing)
        return true;
    if (chunk->count != record->missing && chunk->count != CLIENT_CHUNK_SIZE)
        return fail(err, ERROR_INPUT, "only a submission's last chunk may be short");
    if (!store_chunk(machine, request, record, err)) {
        if (chunk->offset > 0)
            discard(machine, record->id);
        return false;
    }
    if (record->missing > 0)
        return true;
    if (!queue_admit(machine, record, err)) {
        discard(machine, record->id);
        return false;
    }
    log_info("job %" PRIu64 " '%s' came from %s", record->id, record->name, record->owner);
    return true;
}

#include "broker/status.h"

#include "broker/scheduler.h"
#include "common/log.h"

#include <stdlib.h>

enum {
    MOST_WATCHERS = 10000
};

/* A watcher hears of an evaluation's progress this often, and of new iterations no faster than the
 * eye can follow, since waking it takes time from the workers. It hears of the end at once. */
static const double progress_seconds = 0.25, glance_seconds = 0.05;

struct watcher {
    struct route route;
    uint64_t number, job, revision;
    double since, until;
};

static struct job_status describe(const struct record *record, double now, struct arena *arena)
{
    const double until = job_state_ended(record->state) ? record->ended : now;
    return (struct job_status){
        .id = record->id,
        .revision = STATUS_FINAL_REVISION,
        .name = arena_string(arena, record->name),
        .owner = arena_string(arena, record->owner),
        .task = record->task,
        .state = record->state,
        .waits_for = "",
        .message = arena_string(arena, record->message),
        .error = record->error,
        .has_iterate = record->iterates > 0,
        .iteration = record->iterates > 0 ? record->iterates - 1 : 0,
        .objective = record->objective,
        .gradient_norm = record->gradient_norm,
        .evaluations = record->evaluations,
        .submitted = record->submitted,
        .seconds = record->started > 0 && until > record->started ? until - record->started : 0,
    };
}

struct job_status status_of_job(const struct machine *machine, const struct record *stored,
                                struct arena *arena)
{
    const struct job *job = job_state_ended(stored->state) ? NULL : job_find(machine, stored->id);
    struct job_status status = describe(job ? &job->record : stored, machine->now, arena);
    if (!job)
        return status;
    status.revision = job->revision;
    status.workers = round_width(job->round);
    status.progress = round_progress(machine, job);
    if (job_has_ended(job)) {
        /* Nobody is told that a job has ended before its outcome is safe. */
        status.state = JOB_RUNNING;
        status.error = ERROR_NONE;
        status.message = "";
        if (machine->metrics.store_failing)
            status.waits_for = "room on the broker's disk";
    } else if (!job->round) {
        char text[ERROR_TEXT_SIZE];
        scheduler_explain(machine, job, text, sizeof text);
        status.waits_for = arena_string(arena, text);
    }
    return status;
}

void status_of_workers(const struct machine *machine, const char *owner, struct client_reply *reply,
                       struct arena *arena)
{
    reply->worker_count = machine->workers.count;
    reply->workers = arena_alloc(arena, reply->worker_count, sizeof *reply->workers);
    for (size_t i = 0; reply->workers && i < reply->worker_count; i++) {
        const struct worker *worker = machine->workers.items[i];
        const struct job *job = worker->running.count > 0 ? worker->running.items[0] : NULL;
        const char *activity = job ? "busy" : "idle";
        reply->workers[i] = (struct worker_status){
            .name = worker->name,
            .address = worker->address,
            .state = worker->draining ? "draining" : activity,
            .job = job && record_belongs_to(&job->record, owner) ? job->record.id : 0,
            .memory = worker->memory,
            .partitions_done = worker->partitions_done,
            .seconds = machine->now - worker->joined,
            .plugin_count = worker->plugin_count,
            .plugins = (const char **)worker->plugins,
        };
    }
}

/* A client that hears nothing asks again. */
void status_reply(struct machine *machine, const struct route *route,
                  const struct client_reply *reply)
{
    struct bytes frame;
    struct error err;
    if (client_reply_pack(reply, &frame, &err))
        (void)machine_send(machine, route, frame);
    else
        log_warning("cannot answer a client: %s", err.text);
}

void status_refuse(struct machine *machine, const struct route *route, uint64_t number,
                   const struct error *cause)
{
    status_reply(
        machine, route,
        &(struct client_reply){.number = number, .error = cause->kind, .message = cause->text});
}

bool status_hold(struct machine *machine, const struct route *route,
                 const struct client_request *request, uint64_t job)
{
    const struct job *live = job_find(machine, job);
    if (!live || request->revision == 0 || machine->watchers.count >= MOST_WATCHERS)
        return false;
    struct watcher *watcher = malloc(sizeof *watcher);
    if (!watcher || !list_append(&machine->watchers, watcher)) {
        free(watcher);
        return false;
    }
    const double seconds =
        live->record.state == JOB_RUNNING ? progress_seconds : CLIENT_HOLD_MILLISECONDS / 1e3;
    *watcher = (struct watcher){*route,       request->number,       job, request->revision,
                                machine->now, machine->now + seconds};
    return true;
}

static void tell(struct machine *machine, const struct watcher *watcher)
{
    struct arena arena = {0};
    struct record record;
    struct error err;
    if (store_find(machine->options.store, watcher->job, &record, &err) && record.id > 0) {
        struct job_status status = status_of_job(machine, &record, &arena);
        if (!arena.failed)
            status_reply(
                machine, &watcher->route,
                &(struct client_reply){.number = watcher->number, .job_count = 1, .jobs = &status});
    }
    arena_release(&arena);
}

void status_tell_watchers(struct machine *machine)
{
    struct list *watchers = &machine->watchers;
    size_t kept = 0;
    for (size_t i = 0; i < watchers->count; i++) {
        struct watcher *watcher = watchers->items[i];
        const struct job *job = job_find(machine, watcher->job);
        const bool changed = job && job->revision != watcher->revision;
        if (job &&
            !machine_reached(machine, changed ? watcher->since + glance_seconds : watcher->until)) {
            watchers->items[kept++] = watcher;
            continue;
        }
        tell(machine, watcher);
        free(watcher);
    }
    watchers->count = kept;
}

void status_drop_watchers(struct machine *machine)
{
    for (size_t i = 0; i < machine->watchers.count; i++)
        free(machine->watchers.items[i]);
    list_release(&machine->watchers);
}

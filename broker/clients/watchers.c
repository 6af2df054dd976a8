#include "broker/clients/watchers.h"

#include "broker/clients/reply.h"
#include "broker/clients/status.h"
#include "broker/state/job.h"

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

bool watchers_hold(struct machine *machine, const struct route *route,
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
    *watcher = (struct watcher){
        .route = *route,
        .number = request->number,
        .job = job,
        .revision = request->revision,
        .since = machine->now,
        .until = machine->now + seconds,
    };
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
            reply_send(
                machine, &watcher->route,
                &(struct client_reply){.number = watcher->number, .job_count = 1, .jobs = &status});
    }
    arena_release(&arena);
}

void watchers_tell(struct machine *machine)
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

void watchers_release(struct machine *machine)
{
    for (size_t i = 0; i < machine->watchers.count; i++)
        free(machine->watchers.items[i]);
    list_release(&machine->watchers);
}

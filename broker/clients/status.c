#include "broker/clients/status.h"

#include "broker/dispatch/scheduler.h"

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

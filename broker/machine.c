#include "broker/machine.h"

#include "broker/clients/requests.h"
#include "broker/clients/status.h"
#include "broker/clients/watchers.h"
#include "broker/dispatch/recovery.h"
#include "broker/dispatch/reports.h"
#include "broker/dispatch/scheduler.h"
#include "broker/state/archive.h"
#include "broker/state/queue.h"
#include "common/log.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static const double retry_seconds = 1;
/* Being woken this much too late shows that the broker itself was held up. */
static const double stall_seconds = 1;

static bool take_up_jobs(struct machine *machine, struct error *err)
{
    struct record record = {0};
    while (store_find_unfinished(machine->options.store, record.id, &record, err)) {
        if (record.id == 0)
            return true;
        if (!queue_admit(machine, &record, err))
            return false;
    }
    return false;
}

struct machine *machine_new(const struct machine_options *options, double now, struct error *err)
{
    struct machine *machine = calloc(1, sizeof *machine);
    if (!machine) {
        (void)fail_memory(err);
        return NULL;
    }
    *machine = (struct machine){
        .options = *options,
        .now = now,
        .born = now,
        .due = INFINITY,
        /* Far from any that a client has seen before a restart. */
        .revision = STATUS_FINAL_REVISION + options->session / 2,
    };
    if (take_up_jobs(machine, err))
        return machine;
    machine_destroy(machine);
    return NULL;
}

void machine_destroy(struct machine *machine)
{
    if (!machine)
        return;
    while (machine->jobs.count > 0)
        queue_drop(machine, machine->jobs.items[0]);
    while (machine->workers.count > 0)
        pool_remove(machine, machine->workers.items[0]);
    watchers_release(machine);
    list_release(&machine->jobs);
    list_release(&machine->accounts);
    list_release(&machine->workers);
    free(machine);
}

/* Workers are not to blame for the time during which the broker could not listen. */
static void set_clock(struct machine *machine, double now)
{
    const double late = now - fmax(machine->due, machine->now);
    for (size_t i = 0; late > stall_seconds && i < machine->workers.count; i++) {
        struct worker *worker = machine->workers.items[i];
        worker->heard = fmin(worker->heard + late, now);
        worker->cut_off = 0;
    }
    machine->now = now;
}

void machine_receive(struct machine *machine, const struct caller *caller, struct bytes frame,
                     double now)
{
    set_clock(machine, now);
    machine->metrics.bytes_received += frame.size;
    struct error err;
    const bool ok = frame_channel(frame) == CHANNEL_TO_BROKER
                        ? reports_receive(machine, caller, frame, &err)
                        : requests_receive(machine, caller, frame, &err);
    if (ok)
        return;

    /* Only ever rarer, so that a broken peer cannot flood the log. */
    const uint64_t refused = ++machine->metrics.messages_refused;
    if ((refused & (refused - 1)) == 0)
        log_warning("refused a message from '%s' (%" PRIu64 " so far): %s", caller->name, refused,
                    err.text);
}

/* This comes after the orders have gone out, so that the workers do not wait for the disk. */
static void store_jobs(struct machine *machine)
{
    size_t i = 0;
    while (i < machine->jobs.count) {
        struct job *job = machine->jobs.items[i];
        archive_iteration(machine, job);
        if (!job_has_ended(job) || !machine_reached(machine, machine->retry_at)) {
            i++;
            continue;
        }
        struct error err;
        const bool was_failing = machine->metrics.store_failing;
        if (queue_retire(machine, job, &err))
            continue;
        if (!was_failing)
            log_warning("job %" PRIu64 " has ended, and waits to be stored: %s", job->record.id,
                        err.text);
        machine->retry_at = machine->now + retry_seconds;
    }
}

double machine_advance(struct machine *machine, double now)
{
    set_clock(machine, now);
    machine->due = INFINITY;
    queue_collect_prepared(machine);
    recovery_watch(machine);
    scheduler_run(machine);
    /* Again, to set the probes of the workers that have just become busy. */
    recovery_watch(machine);
    store_jobs(machine);
    watchers_tell(machine);
    return machine->due;
}

struct machine_metrics machine_measure(const struct machine *machine)
{
    struct machine_metrics metrics = machine->metrics;
    for (size_t i = 0; i < machine->jobs.count; i++) {
        const struct job *job = machine->jobs.items[i];
        metrics.jobs_queued += job->record.state == JOB_QUEUED;
        metrics.jobs_running += job->record.state != JOB_QUEUED;
    }
    for (size_t i = 0; i < machine->workers.count; i++) {
        const struct worker *worker = machine->workers.items[i];
        metrics.workers_present += !worker->draining;
        metrics.workers_busy += worker->running.count > 0;
    }
    metrics.workers_wanted = scheduler_workers_wanted(machine);
    return metrics;
}

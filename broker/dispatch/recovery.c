#include "broker/dispatch/recovery.h"

#include "broker/dispatch/scheduler.h"
#include "broker/state/queue.h"
#include "common/log.h"

#include <inttypes.h>
#include <stdio.h>

enum {
    MOST_STRIKES = 5
};

/* A worker that was last heard longer than this before some moment had died by then. */
static const double heartbeat_seconds = 1.2;
/* Finding that two workers are cut off from each other costs an evaluation about ten seconds. */
static const double isolation_seconds = 600;

/* Returns whether the job may try again. */
static bool strike(const struct machine *machine, struct job *job)
{
    job->struck_at = machine->now;
    return ++job->strikes < MOST_STRIKES;
}

/* Workers that go together count once, and so do losses that have nothing to do with each other. A
 * job is blamed again only when the worker that took over from a lost one is lost in turn. */
static bool is_to_blame(const struct job *job, const struct member *member)
{
    return !member->worker->draining && (job->strikes == 0 || member->enlisted >= job->struck_at) &&
           member->worker->heard + heartbeat_seconds >= member->enlisted;
}

static void remove_worker(struct machine *machine, struct worker *worker)
{
    while (worker->running.count > 0) {
        struct job *job = worker->running.items[0];
        struct member *member = round_member(job->round, worker->id);
        if (!is_to_blame(job, member) || strike(machine, job)) {
            round_expel(machine, job, member, scheduler_heir(machine, job, worker));
            continue;
        }
        struct error cause;
        error_set(&cause, ERROR_SYSTEM,
                  "%d workers in a row died while they ran this job, the last at %s; it may need "
                  "more memory than they have",
                  MOST_STRIKES, worker->address);
        queue_end_job(machine, job, &cause);
    }
    pool_remove(machine, worker);
}

void recovery_release(struct machine *machine, struct worker *worker)
{
    log_info("worker %s left %s", worker->name, worker->address);
    worker->draining = true;
    remove_worker(machine, worker);
}

void recovery_watch(struct machine *machine)
{
    size_t i = 0;
    while (i < machine->workers.count) {
        struct worker *worker = machine->workers.items[i];
        if (worker->draining && !worker->dismissed && worker->running.count == 0)
            pool_send_pulse(machine, worker);
        if (!pool_has_lost(machine, worker)) {
            i++;
            continue;
        }
        log_warning("worker %s at %s is lost", worker->name, worker->address);
        machine->metrics.workers_lost++;
        remove_worker(machine, worker);
    }
}

void recovery_retry(struct machine *machine, struct job *job, const struct error *cause)
{
    round_abandon(machine, job);
    if (strike(machine, job))
        log_info("job %" PRIu64 " tries again: %s", job->record.id, cause->text);
    else
        queue_end_job(machine, job, cause);
}

void recovery_separate(struct machine *machine, struct job *job, struct worker *worker,
                       uint64_t peer)
{
    struct member *member = round_member(job->round, peer);
    if (!member || !member->worker || member->worker == worker)
        return;
    (void)snprintf(job->record.message, sizeof job->record.message,
                   "the worker at %s cannot reach the worker at %s; check --advertise and the "
                   "firewall",
                   worker->address, member->worker->address);
    log_warning("job %" PRIu64 ": %s", job->record.id, job->record.message);
    job_touch(machine, job);
    job->isolated_until = machine->now + isolation_seconds;
    round_expel(machine, job, member, worker);
}

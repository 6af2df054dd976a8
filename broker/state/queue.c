#include "broker/state/queue.h"

#include "broker/state/archive.h"
#include "broker/state/fairness.h"
#include "broker/state/preparer.h"
#include "broker/state/round.h"
#include "common/log.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    QUICKLY_PREPARED = 256 << 10 /* bytes of a problem: a few milliseconds */
};

struct job *queue_admit(struct machine *machine, const struct record *record, struct error *err)
{
    struct job *job = calloc(1, sizeof *job);
    if (job) {
        job->record = *record;
        job_touch(machine, job);
        if (list_append(&machine->jobs, job) && fairness_enter(machine, job))
            return job;
        list_remove(&machine->jobs, job);
    }
    free(job);
    (void)fail_memory(err);
    return NULL;
}

void queue_drop(struct machine *machine, struct job *job)
{
    round_close(machine, job);
    pool_unload_everywhere(machine, job);
    fairness_leave(machine, job);
    list_remove(&machine->jobs, job);
    work_destroy(job->work);
    free(job);
}

bool queue_may_prepare(const struct machine *machine, const struct job *job)
{
    if (job->record.size <= QUICKLY_PREPARED)
        return true;
    uint64_t held = 0;
    for (size_t i = 0; i < machine->jobs.count; i++) {
        const struct job *other = machine->jobs.items[i];
        if (other->work && !other->blocked)
            held += other->record.size;
    }
    return held < machine->options.prepared_bytes;
}

bool queue_prepare(struct machine *machine, struct job *job)
{
    if (job->work || job_has_ended(job))
        return !job_has_ended(job);
    if (!queue_may_prepare(machine, job))
        return false;
    if (machine->options.preparer && job->record.size > QUICKLY_PREPARED) {
        preparer_offer(machine->options.preparer, &job->record);
        return false;
    }
    struct error err;
    job->work = work_new(machine->options.store, &job->record, &err);
    if (!job->work)
        queue_end_job(machine, job, &err);
    return job->work != NULL;
}

void queue_collect_prepared(struct machine *machine)
{
    struct prepared prepared;
    if (!machine->options.preparer || !preparer_collect(machine->options.preparer, &prepared))
        return;
    struct job *job = job_find(machine, prepared.job);
    if (!job || job_has_ended(job))
        work_destroy(prepared.work);
    else if (prepared.work)
        job->work = prepared.work;
    else
        queue_end_job(machine, job, &prepared.failure);
}

void queue_end_job(struct machine *machine, struct job *job, const struct error *cause)
{
    struct record *record = &job->record;
    round_close(machine, job);
    pool_unload_everywhere(machine, job);
    archive_iteration(machine, job);
    record->ended = machine->now;
    if (cause) {
        record->state = cause->kind == ERROR_CANCELLED ? JOB_CANCELLED : JOB_FAILED;
        record->error = cause->kind;
        (void)snprintf(record->message, sizeof record->message, "%s", cause->text);
    } else {
        record->state = JOB_DONE;
        (void)snprintf(record->message, sizeof record->message, "%s",
                       stop_reason_text(record->survey_only
                                            ? STOP_COMPLETED
                                            : study_results(job->work->study)->stop_reason));
    }
}

static void count_ending(struct machine *machine, const struct record *record)
{
    machine->metrics.jobs_done += record->state == JOB_DONE;
    machine->metrics.jobs_failed += record->state == JOB_FAILED;
    machine->metrics.jobs_cancelled += record->state == JOB_CANCELLED;
    log_info("job %" PRIu64 " %s: %s", record->id, job_state_name(record->state), record->message);
}

bool queue_retire(struct machine *machine, struct job *job, struct error *err)
{
    if (!archive_outcome(machine, job, err))
        return false;
    count_ending(machine, &job->record);
    queue_drop(machine, job);
    return true;
}

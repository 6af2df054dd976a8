#include "broker/job.h"

#include "broker/fairness.h"
#include "broker/round.h"
#include "common/log.h"
#include "proto/documents.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    QUICKLY_PREPARED = 256 << 10 /* bytes of a problem: a few milliseconds */
};

struct job *job_admit(struct machine *machine, const struct record *record, struct error *err)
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

void job_destroy(struct machine *machine, struct job *job)
{
    round_close(machine, job);
    pool_unload_everywhere(machine, job);
    fairness_leave(machine, job);
    list_remove(&machine->jobs, job);
    work_destroy(job->work);
    free(job);
}

struct job *job_find(const struct machine *machine, uint64_t id)
{
    for (size_t i = 0; i < machine->jobs.count; i++) {
        struct job *job = machine->jobs.items[i];
        if (job->record.id == id)
            return job;
    }
    return NULL;
}

bool job_fits_in_memory(const struct machine *machine, const struct job *job)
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

bool job_prepare(struct machine *machine, struct job *job)
{
    if (job->work || job_has_ended(job))
        return !job_has_ended(job);
    if (!job_fits_in_memory(machine, job))
        return false;
    if (machine->options.preparer && job->record.size > QUICKLY_PREPARED) {
        preparer_offer(machine->options.preparer, &job->record);
        return false;
    }
    struct error err;
    job->work = work_new(machine->options.store, &job->record, &err);
    if (!job->work)
        job_end(machine, job, &err);
    return job->work != NULL;
}

void job_collect_prepared(struct machine *machine)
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
        job_end(machine, job, &prepared.failure);
}

void job_touch(struct machine *machine, struct job *job)
{
    job->revision = ++machine->revision;
}

void job_start(struct machine *machine, struct job *job)
{
    if (job->record.state != JOB_QUEUED)
        return;
    job->record.state = JOB_RUNNING;
    job->record.started = machine->now;
    job_touch(machine, job);
}

void job_count_traffic(struct job *job, size_t bytes, const Pb__Array *array)
{
    struct bytes_moved *moved = &job->work->outcome.traffic.broker;
    moved->sent += bytes;
    moved->raw += bytes;
    if (!array || bytes == 0)
        return;
    moved->raw += array->count * sizeof(double);
    for (size_t i = 0; i < array->n_chunks; i++)
        moved->raw -= array->chunks[i].len;
}

static bool pack_outcome(const struct machine *machine, const struct job *job, bool with_timeline,
                         struct bytes *frame, struct error *err)
{
    const struct record *record = &job->record;
    const struct work *work = job->work;
    struct outcome outcome = {0};
    if (work) {
        outcome = work->outcome;
        outcome.results = *study_results(work->study);
    }
    if (!with_timeline)
        outcome.timeline = (struct timeline){0};
    outcome.state = record->state;
    outcome.error = record->state == JOB_FAILED ? (char *)record->message : NULL;
    if (record->started > 0)
        outcome.timing.wall_seconds =
            (job_has_ended(job) ? record->ended : machine->now) - record->started;
    return outcome_pack(work ? &work->submitted : NULL, &outcome, frame, err);
}

static void put_document(const struct machine *machine, const struct job *job, unsigned document,
                         struct bytes frame)
{
    store_put(machine->options.store, record_key(&job->record, document), frame.data, frame.size);
}

static bool store_iteration(struct machine *machine, struct job *job, struct error *err)
{
    struct store *store = machine->options.store;
    struct work *work = job->work;
    struct bytes iterate = {0}, survey = {0};
    void *study = NULL;
    size_t study_size = 0;
    bool ok = pack_outcome(machine, job, false, &iterate, err) &&
              survey_pack(&work->survey, &survey, err) &&
              study_save(work->study, &study, &study_size, err);
    if (ok) {
        uint64_t held = work->iterate_bytes + iterate.size;
        store_begin(store, SURVIVES_CRASH);
        store_update(store, &job->record);
        put_document(machine, job, DOCUMENT_STUDY, (struct bytes){study, study_size});
        put_document(machine, job, DOCUMENT_SURVEY, survey);
        put_document(machine, job, DOCUMENT_ITERATE, iterate);
        store_trim_iterates(store, job->record.id, machine->options.iteration_bytes, &held);
        ok = store_end(store, err);
        machine->metrics.store_failing = !ok;
        if (ok)
            work->iterate_bytes = held;
    }
    free(iterate.data);
    free(survey.data);
    free(study);
    return ok;
}

void job_save_iteration(struct machine *machine, struct job *job)
{
    const struct results *results = job->work ? study_results(job->work->study) : NULL;
    if (!results || results->history_count <= job->record.iterates)
        return;
    const struct iteration *latest = &results->history[results->history_count - 1];
    job->record.iterates = results->history_count;
    job->record.objective = latest->objective;
    job->record.gradient_norm = latest->gradient_norm;
    job_touch(machine, job);

    /* Nobody resumes a private broker's job, or fetches its iterations. */
    struct evaluation next;
    if (machine_is_private(machine) || !study_ask(job->work->study, &next))
        return;
    struct error err;
    const bool was_failing = machine->metrics.store_failing;
    if (!store_iteration(machine, job, &err) && !was_failing)
        log_warning("job %" PRIu64 " goes on without saving its iterations: %s", job->record.id,
                    err.text);
}

void job_end(struct machine *machine, struct job *job, const struct error *cause)
{
    struct record *record = &job->record;
    round_close(machine, job);
    pool_unload_everywhere(machine, job);
    job_save_iteration(machine, job);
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

bool job_bury(struct machine *machine, struct job *job, struct error *err)
{
    struct store *store = machine->options.store;
    const bool has_survey = job->record.survey_only && job->record.state == JOB_DONE;
    struct bytes outcome = {0}, survey = {0};
    bool ok = pack_outcome(machine, job, true, &outcome, err) &&
              (!has_survey || survey_pack(&job->work->survey, &survey, err));
    if (ok) {
        /* Other endings would come about again if they were lost. */
        store_begin(store,
                    job->record.state == JOB_CANCELLED ? SURVIVES_POWER_CUT : SURVIVES_CRASH);
        store_drop(store, record_key(&job->record, DOCUMENT_STUDY));
        store_update(store, &job->record);
        put_document(machine, job, DOCUMENT_OUTCOME, outcome);
        put_document(machine, job, DOCUMENT_SURVEY, survey);
        ok = store_end(store, err);
        machine->metrics.store_failing = !ok;
    }
    free(outcome.data);
    free(survey.data);
    if (ok) {
        count_ending(machine, &job->record);
        job_destroy(machine, job);
    }
    return ok;
}

#include "broker/state/archive.h"

#include "common/log.h"
#include "proto/documents.h"

#include <inttypes.h>
#include <stdlib.h>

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
    store_put(machine->options.store, record_key(&job->record, document), frame);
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
        ok = machine_commit(machine, err);
        if (ok)
            work->iterate_bytes = held;
    }
    free(iterate.data);
    free(survey.data);
    free(study);
    return ok;
}

void archive_iteration(struct machine *machine, struct job *job)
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

bool archive_outcome(struct machine *machine, const struct job *job, struct error *err)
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
        ok = machine_commit(machine, err);
    }
    free(outcome.data);
    free(survey.data);
    return ok;
}

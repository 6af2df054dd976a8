#include "broker/state/work.h"

#include "proto/documents.h"
#include "proto/problem_codec.h"

#include <inttypes.h>
#include <stdlib.h>

/* The plan is taken up again with the study, so that J does not jump. */
static bool resume(struct work *work, struct store *store, const struct record *record,
                   struct error *err)
{
    struct arena arena = {0};
    struct bytes study, survey, iterate;
    bool ok = store_get(store, record_key(record, DOCUMENT_STUDY), &arena, &study, err) &&
              store_get(store, record_key(record, DOCUMENT_SURVEY), &arena, &survey, err) &&
              store_get(store, record_key(record, DOCUMENT_ITERATE), &arena, &iterate, err) &&
              survey_unpack(survey, &work->survey, err) &&
              outcome_unpack(iterate, &work->submitted, &work->outcome, err) &&
              store_iterate_bytes(store, record->id, &work->iterate_bytes, err);
    if (ok) {
        work->surveyed = true;
        work->study = study_restore(&work->submitted, study.data, study.size, err);
        ok = work->study != NULL;
    }
    arena_release(&arena);
    return ok || fail_in(err, "cannot resume from iteration %" PRIu64, record->iterates - 1);
}

static bool begin(struct work *work, struct error *err)
{
    work->outcome.solver = work->submitted.solver;
    work->outcome.solver.edges = NULL;
    work->study = study_new(&work->submitted, err);
    return work->study != NULL;
}

/* A study changes only the problem's output and rtol, so the submitted frame will often do. */
static bool pack_for_workers(struct work *work, struct error *err)
{
    work->problem = study_problem(work->study);
    if (work->problem->output.count == 0 &&
        work->problem->solver.rtol == work->submitted.solver.rtol)
        return true;
    arena_release(&work->frame_arena);
    struct bytes frame;
    if (!problem_pack(work->problem, &frame, err))
        return false;
    work->frame =
        (struct bytes){arena_copy(&work->frame_arena, frame.data, frame.size, 1), frame.size};
    free(frame.data);
    return work->frame.data || fail_memory(err);
}

struct work *work_new(struct store *store, const struct record *record, struct error *err)
{
    struct work *work = calloc(1, sizeof *work);
    if (!work) {
        (void)fail_memory(err);
        return NULL;
    }
    if (store_get(store, record_key(record, DOCUMENT_PROBLEM), &work->frame_arena, &work->frame,
                  err) &&
        problem_unpack(work->frame, &work->submitted, err) &&
        (record->iterates > 0 ? resume(work, store, record, err) : begin(work, err)) &&
        pack_for_workers(work, err))
        return work;
    work_destroy(work);
    return NULL;
}

void work_destroy(struct work *work)
{
    if (!work)
        return;
    study_destroy(work->study);
    arena_release(&work->submitted.arena);
    arena_release(&work->frame_arena);
    arena_release(&work->outcome.arena);
    arena_release(&work->timeline_arena);
    arena_release(&work->last.arena);
    free(work);
}

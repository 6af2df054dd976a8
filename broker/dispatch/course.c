#include "broker/dispatch/course.h"

#include "broker/dispatch/ledger.h"
#include "broker/review.h"
#include "broker/state/queue.h"
#include "common/log.h"
#include "proto/evaluation_codec.h"

#include <inttypes.h>

enum {
    MOST_WANTED = 64 /* workers, by a job that leaves its partitions to the planner */
};

static bool forecast(struct work *work, size_t workers, struct error *err)
{
    struct forecast forecast;
    if (!planner_forecast(work->problem, &work->survey, &work->outcome.solver, workers, &forecast,
                          err))
        return false;
    work->outcome.timing.predicted_seconds = work->expected_seconds = forecast.seconds;
    work->trajectory_bytes = forecast.bytes;
    work->last.costs = NULL;
    return true;
}

bool course_plan(struct job *job, size_t workers, struct error *err)
{
    struct work *work = job->work;
    struct solver *plan = &work->outcome.solver;
    struct arena *arena = &work->outcome.arena;
    if (!plan->edges) {
        work->offered = workers;
        return planner_plan(work->problem, &work->survey, workers, plan, arena, err) &&
               forecast(work, workers, err);
    }
    if (!work->last.costs || !study_may_replan(work->study))
        return true;

    /* Workers that a passing job has borrowed for one iteration are not worth a new plan. */
    const bool shrinks = workers < work->offered;
    work->offered = workers;
    bool changed = false;
    if (!shrinks && !planner_refine(work->problem, work->last.costs, workers, &work->survey, plan,
                                    &changed, arena, err))
        return false;
    work->last.costs = NULL;
    return !changed || forecast(work, workers, err);
}

size_t course_useful_workers(struct work *work)
{
    if (!work || !work->surveyed)
        return work && work->problem->solver.partitions > 0 ? work->problem->solver.partitions : 1;
    if (work->useful_workers == 0) {
        struct arena arena = {0};
        struct solver plan;
        struct error ignored;
        const bool ok =
            planner_plan(work->problem, &work->survey, MOST_WANTED, &plan, &arena, &ignored);
        work->useful_workers = ok ? plan.partitions : 1;
        arena_release(&arena);
    }
    return work->useful_workers;
}

bool course_evaluate(struct machine *machine, struct job *job, const struct list *workers,
                     struct error *err)
{
    struct evaluation evaluation = {0};
    (void)study_ask(job->work->study, &evaluation);
    evaluation.solver = job->work->outcome.solver;
    return round_open_evaluation(machine, job, &evaluation, workers, err);
}

bool course_take_findings(struct machine *machine, struct job *job, const Pb__Findings *findings,
                          struct error *err)
{
    struct work *work = job->work;
    if (!message_has_only_amounts(&findings->base))
        return fail(err, ERROR_INPUT, "a survey's time makes no sense");
    if (!survey_decode(findings->survey, &work->survey, err))
        return false;
    work->surveyed = true;
    job->surveyed_at = machine->now;
    work->outcome.timing.cpu_seconds += findings->cpu_seconds;
    job->strikes = 0;
    round_close(machine, job);
    if (job->record.survey_only)
        queue_end_job(machine, job, NULL);
    return true;
}

/* Ends the job if its study has no more to ask. */
static void conclude(struct machine *machine, struct job *job)
{
    struct evaluation next;
    if (study_ask(job->work->study, &next))
        return;
    const enum stop_reason reason = study_results(job->work->study)->stop_reason;
    struct error cause;
    error_set(&cause, ERROR_SOLVE, "%s", stop_reason_text(reason));
    queue_end_job(machine, job, reason == STOP_CHECK_FAILED ? &cause : NULL);
}

/* Takes note of what the study made of an answer or a refusal. */
static void follow_study(struct machine *machine, struct job *job, bool goes_on,
                         const struct error *cause)
{
    job->record.evaluations = study_results(job->work->study)->evaluations;
    round_close(machine, job);
    if (goes_on)
        conclude(machine, job);
    else
        queue_end_job(machine, job, cause);
}

static void refuse(struct machine *machine, struct job *job, struct error *cause)
{
    struct work *work = job->work;
    work->last.costs = NULL;
    const bool goes_on = cause->kind == ERROR_SOLVE && study_refuse(work->study, cause);
    follow_study(machine, job, goes_on, cause);
}

static void finish_evaluation(struct machine *machine, struct job *job)
{
    struct work *work = job->work;
    const struct share *total = &job->round->tally.total;
    struct error err;
    machine->metrics.evaluations++;
    job->strikes = 0;
    if (!ledger_enter(machine, job, &err)) {
        queue_end_job(machine, job, &err);
        return;
    }
    switch (review_total(work->problem, total, &work->outcome.solver, &err)) {
    case VERDICT_ACCEPT:
        follow_study(machine, job,
                     study_answer(work->study, total, machine->now - job->record.started, &err),
                     &err);
        break;
    case VERDICT_REPEAT:
        work->last.costs = NULL;
        round_close(machine, job);
        break;
    case VERDICT_FAIL:
        refuse(machine, job, &err);
        break;
    }
}

bool course_take_report(struct machine *machine, struct job *job, const struct member *member,
                        const Pb__Report *report, struct error *err)
{
    struct round *round = job->round;
    if (report->partition >= round->partitions)
        return fail(err, ERROR_INPUT, "a report is for a partition that does not exist");
    const struct placement *placement = &round->placements[report->partition];
    if (&round->members[placement->member] != member || placement->since != report->since ||
        tally_has(&round->tally, report->partition))
        return true;
    if (!tally_add(&round->tally, report, (uint32_t)placement->member, err))
        return false;
    member->worker->partitions_done++;
    if (tally_is_complete(&round->tally))
        finish_evaluation(machine, job);
    return true;
}

void course_take_refusal(struct machine *machine, struct job *job, struct error *cause)
{
    struct work *work = job->work;
    const bool blames_method = cause->kind == ERROR_METHOD;
    cause->kind = ERROR_SOLVE;
    round_abandon(machine, job);
    if (!work->surveyed) {
        queue_end_job(machine, job, cause);
    } else if (blames_method && review_retreat(work->problem, &work->outcome.solver)) {
        log_info("job %" PRIu64 " tries a safer plan: %s", job->record.id, cause->text);
        work->last.costs = NULL;
    } else {
        refuse(machine, job, cause);
    }
}

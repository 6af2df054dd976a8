#include "client/plan/trial.h"

#include "broker/planner/planner.h"
#include "client/transfer.h"

/* A job is tried if it should take no longer than the first, and given up after the second. */
static const double quick_seconds = 3, patient_seconds = 6;

/* One evaluation of the job, on one partition. */
static struct problem serial_problem(const struct problem *problem)
{
    struct problem serial = *problem;
    if (serial.task != TASK_SIMULATE)
        serial.task = TASK_GRADIENT;
    serial.solver.algorithm = ALGORITHM_SERIAL;
    serial.solver.partitions = 1;
    serial.solver.edges = NULL;
    return serial;
}

static bool is_quick(const struct problem *serial, const struct survey *survey)
{
    struct arena scratch = {0};
    struct solver plan;
    struct forecast forecast;
    struct error ignored;
    const bool ok = planner_plan(serial, survey, 1, &plan, &scratch, &ignored) &&
                    planner_forecast(serial, survey, &plan, 1, &forecast, &ignored);
    arena_release(&scratch);
    return ok && forecast.first_seconds <= quick_seconds;
}

static bool await_patiently(struct session *session, struct job_status *status, struct error *err)
{
    bool ok = true;
    while (ok && !job_state_ended(status->state) && status->seconds < patient_seconds) {
        const struct client_request request = {
            .kind = REQUEST_STATUS, .job = status->id, .revision = status->revision};
        ok = session_ask_job(session, request, status, err);
    }
    return ok;
}

static struct partition_cost timeline_cost(const struct timeline *timeline)
{
    struct partition_cost cost = {0};
    for (size_t i = 0; i < timeline->span_count; i++)
        cost.seconds[timeline->spans[i].phase] += timeline->spans[i].end - timeline->spans[i].start;
    return cost;
}

bool trial_correct(struct session *session, const struct problem *problem, struct survey *survey,
                   bool *is_timed, struct error *err)
{
    *is_timed = false;
    const struct problem serial = serial_problem(problem);
    if (!is_quick(&serial, survey))
        return true;
    struct job_status status;
    if (!transfer_submit(session, &serial, false, &status, err) ||
        !await_patiently(session, &status, err))
        return false;
    if (status.state != JOB_DONE)
        return true;

    const struct client_request request = {.job = status.id, .document = DOCUMENT_OUTCOME};
    struct outcome outcome;
    if (!transfer_fetch_outcome(session, request, &serial, &outcome, err))
        return false;
    const struct partition_cost cost = timeline_cost(&outcome.timeline);
    *is_timed = planner_correct(&serial, &outcome.solver, &cost, survey, err);
    arena_release(&outcome.arena);
    return *is_timed;
}

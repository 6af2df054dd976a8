/* `plan`: has a private worker survey a job, and forecasts it for each algorithm and pool. */
#include "client/job_file.h"
#include "client/plan/report.h"
#include "client/plan/trial.h"
#include "client/private_pool.h"
#include "client/progress.h"
#include "client/transfer.h"
#include "common/clock.h"
#include "proto/documents.h"

#include <stdlib.h>

static const size_t usual_pools[] = {1, 2, 4, 8, 16};

/* Each list ends with `auto`. On a linear model the iterative algorithm is paraexp. */
static const enum algorithm linear_algorithms[] = {ALGORITHM_PARAEXP, ALGORITHM_HYBRID,
                                                   ALGORITHM_AUTO};
static const enum algorithm nonlinear_algorithms[] = {ALGORITHM_ITERATIVE, ALGORITHM_HYBRID,
                                                      ALGORITHM_AUTO};

enum {
    ALGORITHMS = sizeof linear_algorithms / sizeof *linear_algorithms
};

static bool fetch_survey(const struct problem *problem, struct session *session,
                         struct survey *survey, struct error *err)
{
    struct job_status status;
    if (!transfer_submit(session, problem, true, &status, err) ||
        !progress_await_end(session, &status, true, err))
        return false;
    if (status.state != JOB_DONE)
        return fail(err, status.error ? status.error : ERROR_SOLVE, "%s", status.message);
    const struct client_request request = {.job = status.id, .document = DOCUMENT_SURVEY};
    struct bytes document;
    if (!transfer_fetch(session, request, &document, err))
        return false;
    const bool ok = survey_unpack(document, survey, err);
    free(document.data);
    return ok;
}

/* A named algorithm gets a partition for each worker, unless the job gives its own. The plan comes
 * from the survey as it was counted, since that is all that a broker will have. */
static bool predict(struct plan_report *report, enum algorithm algorithm, size_t workers,
                    struct arena *arena, struct error *err)
{
    struct problem problem = *report->problem;
    problem.solver.algorithm = algorithm;
    if (algorithm != ALGORITHM_AUTO && problem.solver.partitions == 0)
        problem.solver.partitions = workers;
    struct prediction *p = &report->predictions[report->prediction_count++];
    *p = (struct prediction){.asked = algorithm, .workers = workers};
    if (!planner_plan(&problem, &report->counted, workers, &p->plan, arena, err) ||
        !planner_forecast(&problem, &report->survey, &p->plan, workers, &p->evaluation, err))
        return false;
    p->first_result = report->start_up + p->evaluation.first_seconds;
    p->speed_up = report->predictions[0].evaluation.seconds / p->evaluation.seconds;
    return true;
}

static bool predict_all(struct plan_report *report, struct arena *arena, struct error *err)
{
    const enum algorithm *algorithms =
        problem_is_linear(report->problem) ? linear_algorithms : nonlinear_algorithms;
    report->predictions =
        arena_alloc(arena, 1 + ALGORITHMS * report->pool_count, sizeof *report->predictions);
    if (!report->predictions)
        return fail_memory(err);
    bool ok = predict(report, ALGORITHM_SERIAL, 1, arena, err);
    for (size_t i = 0; i < report->pool_count; i++)
        for (size_t a = 0; a < ALGORITHMS; a++)
            if (report->pools[i] > 1 || algorithms[a] == ALGORITHM_AUTO)
                ok = ok && predict(report, algorithms[a], report->pools[i], arena, err);
    return ok;
}

static bool plan(struct call *call, struct error *err)
{
    const double start = clock_monotonic();
    struct private_pool pool;
    if (!private_pool_start(&pool, 1, call->plugin_dir, err))
        return false;

    struct problem problem = {0};
    struct session session = {0};
    const bool has_pools = call->pool_sizes.count > 0;
    struct plan_report report = {
        .problem = &problem,
        .pools = has_pools ? call->pool_sizes.items : usual_pools,
        .pool_count = has_pools ? call->pool_sizes.count : sizeof usual_pools / sizeof *usual_pools,
    };
    bool ok = job_file_load(call, &problem, err) && private_pool_connect(&pool, &session, err) &&
              fetch_survey(&problem, &session, &report.counted, err);
    report.start_up = clock_monotonic() - start;
    report.survey = report.counted;
    ok = ok && trial_correct(&session, &problem, &report.survey, &report.is_timed, err);
    session_close(&session);
    private_pool_close(&pool);

    ok = ok && predict_all(&report, &call->arena, err);
    if (ok && call->json)
        call->answer = plan_report_json(&report);
    else if (ok)
        plan_report_print(&report);
    arena_release(&problem.arena);
    return ok;
}

static const struct option option_pools = {"workers", "N,N,...", OPTION_COUNTS, MEMBER(pool_sizes),
                                           "the pools to predict for (default: 1,2,4,8,16)"};

const struct command plan_command = {
    .name = "plan",
    .operand = "JOB",
    .summary = "Measure a job's costs, and predict its time and memory",
    .details = "Counts the job's work and times a sample of it on this machine, or a whole "
               "evaluation if that takes only seconds. From them it predicts one evaluation for "
               "each algorithm and number of workers, and shows what `auto` would choose. An "
               "optimisation makes about one evaluation for each iteration.",
    .options = {&option_pools, &option_set, &option_plugin_dir, &option_json},
    .run = plan,
};

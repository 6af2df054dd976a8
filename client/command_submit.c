/* `submit`, and the commands that see a job to its end: `watch`, `wait` and `result`. */
#include "client/interrupt.h"
#include "client/job_file.h"
#include "client/label.h"
#include "client/output/output.h"
#include "client/print.h"
#include "client/progress.h"
#include "client/remote.h"
#include "client/results.h"
#include "client/transfer.h"

#include <inttypes.h>

/* `known` is the job's problem if the caller has it already. */
static bool collect(struct call *call, struct session *session, uint64_t job,
                    const struct problem *known, FILE *stream, struct error *err)
{
    const struct client_request request = {.job = job, .document = DOCUMENT_OUTCOME};
    struct problem fetched = {0};
    const struct problem *problem = known ? known : &fetched;
    struct outcome outcome;
    bool ok = (known || transfer_fetch_problem(session, job, &fetched, err)) &&
              transfer_fetch_outcome(session, request, problem, &outcome, err);
    if (ok) {
        ok = results_deliver(call, problem, &outcome, stream, err);
        arena_release(&outcome.arena);
    }
    arena_release(&fetched.arena);
    json_object_set_new(call->answer, "id", json_integer((json_int_t)job));
    return ok;
}

/* Ends as the job did, from its status alone, so that no large result is fetched. */
static bool conclude(struct call *call, const struct job_status *status, FILE *stream,
                     struct error *err)
{
    if (!remote_answer(call, status, err) || !remote_succeeded(status, err))
        return false;
    if (call->json || call->quiet)
        return true;
    (void)fprintf(stream, "job %" PRIu64 ": done after %s%s", status->id,
                  label_seconds(status->seconds).text, *status->message ? "; " : "");
    print_text(stream, status->message);
    if (remote_has_objective(status))
        (void)fprintf(stream, "\n  objective      %.9e", status->objective);
    (void)fprintf(stream, "\n  results        paradj result %" PRIu64 " --out DIR\n", status->id);
    return true;
}

/* An interrupt ends the wait, and leaves the job running. */
static bool await_end(struct session *session, struct job_status *status, bool quiet,
                      struct error *err)
{
    const uint64_t job = status->id;
    interrupt_catch();
    session->interruptible = true;
    if (progress_await_end(session, status, quiet, err))
        return true;
    if (!interrupt_flag)
        return false;
    return fail(err, ERROR_CANCELLED,
                "stopped waiting; job %" PRIu64 " goes on, and `paradj cancel %" PRIu64
                "` would stop it",
                job, job);
}

static bool submit_problem(struct call *call, struct session *session,
                           const struct problem *problem, struct error *err)
{
    struct job_status status;
    if (!transfer_submit(session, problem, false, &status, err) ||
        !remote_answer(call, &status, err))
        return false;
    if (!call->json) {
        printf("%" PRIu64 "\n", status.id);
        (void)fflush(stdout);
    }
    if (!call->wait && !call->out)
        return true;
    /* Standard output holds the id alone, so the summary goes with the progress. */
    return await_end(session, &status, call->quiet, err) &&
           (call->out ? collect(call, session, status.id, problem, stderr, err)
                      : conclude(call, &status, stderr, err));
}

static bool submit(struct call *call, struct error *err)
{
    struct problem problem;
    if (!job_file_load(call, &problem, err))
        return false;
    struct session session = {0};
    const bool ok = (!call->out || output_check(call->out, err)) &&
                    remote_connect(call, &session, err) &&
                    submit_problem(call, &session, &problem, err);
    session_close(&session);
    arena_release(&problem.arena);
    return ok;
}

static const struct option option_wait = {"wait", NULL, OPTION_FLAG, MEMBER(wait),
                                          "show the progress until the job has ended"};

const struct command submit_command = {
    .name = "submit",
    .operand = "JOB",
    .summary = "Send a job and its data to the broker, and print its id",
    .details =
        "Once the id is printed, the job is safe on the broker's disk. --out implies --wait.",
    .options = {&option_wait, &option_out, &option_set, &option_from, &option_access,
                &option_broker, &option_patience, &option_quiet, &option_json},
    .run = submit,
};

static bool watch_job(struct call *call, struct session *session, struct job_status *status,
                      struct error *err)
{
    return await_end(session, status, call->quiet, err) && conclude(call, status, stdout, err);
}

static bool watch(struct call *call, struct error *err)
{
    return remote_with_job(call, watch_job, err);
}

const struct command watch_command = {
    .name = "watch",
    .operand = "ID",
    .summary = "Show a job's progress until it has ended",
    .details = REMOTE_ID_HELP " Ctrl-C stops watching, and the job goes on.",
    .options = {&option_access, &option_broker, &option_patience, &option_quiet, &option_json},
    .run = watch,
};

static bool wait_quietly(struct call *call, struct error *err)
{
    call->quiet = true;
    return watch(call, err);
}

const struct command wait_command = {
    .name = "wait",
    .operand = "ID",
    .summary = "Wait in silence until a job has ended",
    .details = REMOTE_ID_HELP " The exit status is 1 if the job failed or was cancelled.",
    .options = {&option_access, &option_broker, &option_patience, &option_json},
    .run = wait_quietly,
};

static bool collect_job(struct call *call, struct session *session, struct job_status *status,
                        struct error *err)
{
    if (!call->wait && !job_state_ended(status->state))
        return fail(err, ERROR_INPUT,
                    "job %" PRIu64
                    " is still %s; add --wait, or use `paradj gradient` for its latest iteration",
                    status->id, job_state_name(status->state));
    return await_end(session, status, call->quiet, err) &&
           collect(call, session, status->id, NULL, stdout, err);
}

static bool result(struct call *call, struct error *err)
{
    if (!call->out)
        return fail(err, ERROR_INPUT, "--out is missing: paradj result ID --out DIR");
    return output_check(call->out, err) && remote_with_job(call, collect_job, err);
}

const struct command result_command = {
    .name = "result",
    .operand = "ID",
    .summary = "Fetch everything that `run` would write",
    .details = REMOTE_ID_HELP
    " A job that failed or was cancelled gives its best point, and exit status 1.",
    .options = {&option_out, &option_wait, &option_access, &option_broker, &option_patience,
                &option_quiet, &option_json},
    .run = result,
};

/* `status`, `cancel` and `remove`: one question about one job. */
#include "client/label.h"
#include "client/print.h"
#include "client/progress.h"
#include "client/remote.h"
#include "common/names.h"

#include <inttypes.h>
#include <math.h>

static void print_field(const char *heading, const char *text)
{
    if (*text == '\0')
        return;
    printf("  %-15s", heading);
    print_text(stdout, text);
    putchar('\n');
}

static void print_status(const struct job_status *status)
{
    printf("job %" PRIu64 ": %s\n", status->id, job_state_name(status->state));
    print_field("name", status->name);
    print_field("task", names_word(&task_names, status->task));
    print_field("owner", status->owner);
    print_field("submitted", label_date(status->submitted).text);
    print_field("waits for", status->waits_for);
    if (status->has_iterate && status->task == TASK_OPTIMIZE)
        printf("  iteration      %" PRIu64 ", after %s\n", status->iteration,
               label_count(status->evaluations, "evaluation").text);
    if (remote_has_objective(status))
        printf("  objective      %.9e\n", status->objective);
    if (status->has_iterate && status->task != TASK_SIMULATE)
        printf("  gradient norm  %.3e\n", status->gradient_norm);
    if (status->state == JOB_RUNNING && status->workers > 0)
        printf("  evaluation     %.0f%% done, on %s\n", floor(100 * status->progress),
               label_count(status->workers, "worker").text);
    if (status->state != JOB_QUEUED)
        print_field("time", label_seconds(status->seconds).text);
    const char *heading = job_state_ended(status->state) ? "ended" : "warning";
    print_field(status->state == JOB_FAILED ? "error" : heading, status->message);
}

static bool show_job(struct call *call, struct session *session, struct job_status *status,
                     struct error *err)
{
    (void)session;
    if (!call->json)
        print_status(status);
    return remote_answer(call, status, err);
}

static bool show(struct call *call, struct error *err)
{
    return remote_with_job(call, show_job, err);
}

const struct command status_command = {
    .name = "status",
    .operand = "ID",
    .summary = "Say how far a job has come, or what it waits for",
    .details = REMOTE_ID_HELP,
    .options = {&option_access, &option_broker, &option_patience, &option_json},
    .run = show,
};

static bool cancel_job(struct call *call, struct session *session, struct job_status *status,
                       struct error *err)
{
    const struct client_request request = {.kind = REQUEST_CANCEL, .job = status->id};
    if (!session_ask_job(session, request, status, err) ||
        !progress_await_end(session, status, true, err))
        return false;
    if (!call->json)
        printf("job %" PRIu64 ": %s%s\n", status->id,
               status->state == JOB_CANCELLED ? "" : "already ", job_state_name(status->state));
    return remote_answer(call, status, err);
}

static bool cancel(struct call *call, struct error *err)
{
    return remote_with_job(call, cancel_job, err);
}

const struct command cancel_command = {
    .name = "cancel",
    .operand = "ID",
    .summary = "Stop a job, and keep its best point",
    .details = REMOTE_ID_HELP,
    .options = {&option_access, &option_broker, &option_patience, &option_json},
    .run = cancel,
};

static bool remove_job(struct call *call, struct session *session, struct job_status *status,
                       struct error *err)
{
    const struct client_request request = {.kind = REQUEST_REMOVE, .job = status->id};
    struct client_reply reply;
    if (!session_ask(session, request, &reply, err))
        return false;
    if (!call->json)
        printf("job %" PRIu64 ": removed\n", request.job);
    call->answer = json_pack("{sIsb}", "id", (json_int_t)request.job, "removed", true);
    return true;
}

static bool remove_named(struct call *call, struct error *err)
{
    return remote_with_job(call, remove_job, err);
}

const struct command remove_command = {
    .name = "remove",
    .operand = "ID",
    .summary = "Delete a job that has ended, and its results, from the broker",
    .details = REMOTE_ID_HELP,
    .options = {&option_access, &option_broker, &option_patience, &option_json},
    .run = remove_named,
};

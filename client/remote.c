#include "client/remote.h"

#include "client/answer.h"
#include "common/clock.h"
#include "common/names.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    ID_DIGITS = 18 /* so that an id cannot overflow */
};

/* `paradj broker & paradj worker` must work the first time too, when the file is yet to be made. */
static bool await_access(const char *path, const char *name, struct access *access,
                         struct error *err)
{
    static const struct timespec pause = {.tv_nsec = 20000000};
    const double deadline = clock_monotonic() + SESSION_START_SECONDS;
    while (!access_find(path, name, access, err)) {
        if (err->kind != ERROR_UNREACHABLE || clock_monotonic() > deadline)
            return false;
        nanosleep(&pause, NULL);
    }
    return true;
}

bool remote_access(const struct call *call, const char *name, struct access *access,
                   struct error *err)
{
    if (!await_access(call->access, name, access, err))
        return false;
    const char *address = call->broker ? call->broker : getenv("PARADJ_BROKER");
    if (!address || *address == '\0')
        return true;
    struct endpoint endpoint;
    if (!endpoint_parse(address, BROKER_PORT, &endpoint, err))
        return false;
    if (endpoint_is_wildcard(&endpoint) || endpoint.port == 0)
        return fail(err, ERROR_INPUT, "`%s` is no address of a broker: give HOST or HOST:PORT",
                    address);
    endpoint_format(&endpoint, access->address);
    return true;
}

bool remote_connect(const struct call *call, struct session *session, struct error *err)
{
    struct access access;
    return remote_access(call, "client.access", &access, err) &&
           session_open(session, &access, call->patience, err);
}

static bool parse_id(const char *text, uint64_t *id, struct error *err)
{
    const size_t digits = strspn(text, "0123456789");
    *id = text[digits] == '\0' && digits <= ID_DIGITS ? strtoull(text, NULL, 10) : JOB_LAST;
    return *id != JOB_LAST || strcmp(text, "last") == 0 ||
           fail(err, ERROR_INPUT,
                "`%s` is no job id: give the number that `submit` printed, or `last`", text);
}

bool remote_with_job(struct call *call, job_action *action, struct error *err)
{
    struct client_request request = {.kind = REQUEST_STATUS};
    struct session session;
    if (!parse_id(call->operand, &request.job, err) || !remote_connect(call, &session, err))
        return false;
    struct job_status status;
    const bool ok =
        session_ask_job(&session, request, &status, err) && action(call, &session, &status, err);
    session_close(&session);
    return ok;
}

bool remote_has_objective(const struct job_status *status)
{
    return status->has_iterate && (status->task != TASK_SIMULATE || status->objective != 0);
}

static json_t *text_or_null(const char *text)
{
    return answer_text(*text ? text : NULL);
}

json_t *remote_status_json(const struct job_status *status)
{
    const bool has = status->has_iterate;
    const struct {
        const char *key;
        json_t *value;
    } members[] = {
        {"id", json_integer((json_int_t)status->id)},
        {"name", answer_text(status->name)},
        {"owner", answer_text(status->owner)},
        {"task", json_string(names_word(&task_names, status->task))},
        {"state", json_string(job_state_name(status->state))},
        {"waits_for", text_or_null(status->waits_for)},
        {"message", text_or_null(status->message)},
        {"iteration", json_integer(has ? (json_int_t)status->iteration : 0)},
        {"objective", has ? answer_number(status->objective) : json_null()},
        {"gradient_norm",
         has && status->task != TASK_SIMULATE ? answer_number(status->gradient_norm) : json_null()},
        {"evaluations", json_integer((json_int_t)status->evaluations)},
        {"workers", json_integer((json_int_t)status->workers)},
        {"progress", answer_number(status->progress)},
        {"submitted", answer_number(status->submitted)},
        {"seconds", answer_number(status->seconds)},
    };
    json_t *object = json_object();
    for (size_t i = 0; i < sizeof members / sizeof *members; i++)
        json_object_set_new(object, members[i].key, members[i].value);
    return object;
}

bool remote_answer(struct call *call, const struct job_status *status, struct error *err)
{
    json_decref(call->answer);
    call->answer = remote_status_json(status);
    return call->answer || fail_memory(err);
}

bool remote_succeeded(const struct job_status *status, struct error *err)
{
    if (status->state == JOB_CANCELLED)
        return fail(err, ERROR_CANCELLED, "job %" PRIu64 " was cancelled", status->id);
    if (status->state == JOB_FAILED)
        return fail(err, ERROR_SOLVE, "job %" PRIu64 " failed: %s", status->id, status->message);
    return true;
}

/* `gradient`: the iterations of a job that may still be running. */
#include "client/answer.h"
#include "client/output/output.h"
#include "client/print.h"
#include "client/remote.h"
#include "client/transfer.h"

#include <inttypes.h>

struct collector {
    struct call *call;
    struct session *session;
    uint64_t job;
    struct problem problem;
};

static bool announce(struct collector *collector, const struct outcome *iterate, const char *folder,
                     struct error *err)
{
    struct call *call = collector->call;
    const size_t iteration = iterate->results.history_count - 1;
    const struct iteration *row = &iterate->results.history[iteration];
    if (!call->json) {
        printf("iteration %zu  J %.9e  |grad| %.3e  ", iteration, row->objective,
               row->gradient_norm);
        print_text(stdout, folder);
        putchar('\n');
        return fflush(stdout) == 0 || fail(err, ERROR_SYSTEM, "cannot write to standard output");
    }
    json_t *entry =
        json_pack("{sIsIsososo}", "id", (json_int_t)collector->job, "iteration",
                  (json_int_t)iteration, "objective", answer_number(row->objective),
                  "gradient_norm", answer_number(row->gradient_norm), "out", answer_text(folder));
    if (call->follow)
        return json_array_append_new(call->answer, entry) == 0 || fail_memory(err);
    call->answer = entry;
    return entry || fail_memory(err);
}

static bool fetch(struct collector *collector, struct index iteration, struct outcome *iterate,
                  struct error *err)
{
    const struct client_request request = {.job = collector->job,
                                           .document = DOCUMENT_ITERATE,
                                           .latest = !iteration.given,
                                           .iteration = iteration.value};
    if (!transfer_fetch_outcome(collector->session, request, &collector->problem, iterate, err))
        return false;
    if (iterate->results.history_count > 0 && iterate->results.gradient)
        return true;
    arena_release(&iterate->arena);
    return fail(err, ERROR_INPUT, "job %" PRIu64 " has no gradient", collector->job);
}

static bool deliver_one(struct collector *collector, struct error *err)
{
    const struct call *call = collector->call;
    struct outcome iterate;
    if (!fetch(collector, call->iteration, &iterate, err))
        return false;
    const bool ok = output_write(call->out, &collector->problem, &iterate, err) &&
                    announce(collector, &iterate, call->out, err);
    arena_release(&iterate.arena);
    return ok;
}

/* Writes an iteration to its own folder, and the newest to the main one too. */
static bool deliver_next(struct collector *collector, size_t iteration, bool is_newest,
                         struct error *err)
{
    const char *out = collector->call->out;
    char folder[PATH_MAX];
    if (snprintf(folder, sizeof folder, "%s/iteration-%04zu", out, iteration) >= PATH_MAX)
        return fail(err, ERROR_INPUT, "the path given to --out is too long");

    struct outcome iterate;
    if (!fetch(collector, (struct index){.value = iteration, .given = true}, &iterate, err)) {
        /* The broker keeps a limited number of bytes, and the later ones are still worth having. */
        if (err->kind == ERROR_INPUT)
            print_warning(err->text);
        return err->kind == ERROR_INPUT;
    }
    const bool ok = output_write(folder, &collector->problem, &iterate, err) &&
                    (!is_newest || output_write(out, &collector->problem, &iterate, err)) &&
                    announce(collector, &iterate, folder, err);
    arena_release(&iterate.arena);
    return ok;
}

static bool follow(struct collector *collector, struct error *err)
{
    collector->call->answer = json_array();
    struct client_request request = {.kind = REQUEST_STATUS, .job = collector->job};
    struct job_status status;
    size_t next = collector->call->iteration.value;
    for (;;) {
        if (!session_ask_job(collector->session, request, &status, err))
            return false;
        request.revision = status.revision;
        for (; status.has_iterate && next <= status.iteration; next++)
            if (!deliver_next(collector, next, next == status.iteration, err))
                return false;
        if (job_state_ended(status.state))
            break;
    }
    /* Asked again, since the fetches have overwritten the status's texts. */
    request.revision = 0;
    return session_ask_job(collector->session, request, &status, err) &&
           remote_succeeded(&status, err);
}

static bool collect(struct call *call, struct session *session, struct job_status *status,
                    struct error *err)
{
    if (status->task == TASK_SIMULATE)
        return fail(err, ERROR_INPUT, "job %" PRIu64 " only simulates, so it has no gradient",
                    status->id);
    struct collector collector = {.call = call, .session = session, .job = status->id};
    if (!transfer_fetch_problem(session, collector.job, &collector.problem, err))
        return false;
    const bool ok = call->follow ? follow(&collector, err) : deliver_one(&collector, err);
    arena_release(&collector.problem.arena);
    return ok;
}

static bool gradient(struct call *call, struct error *err)
{
    if (!call->out)
        return fail(err, ERROR_INPUT, "--out is missing: paradj gradient ID --out DIR");
    return output_check(call->out, err) && remote_with_job(call, collect, err);
}

static const struct option option_iteration = {
    "iteration", "K", OPTION_INDEX, MEMBER(iteration),
    "this iteration, where 0 is the start; with --follow, the first to fetch"};
static const struct option option_follow = {"follow", NULL, OPTION_FLAG, MEMBER(follow),
                                            "fetch every iteration until the job has ended"};

const struct command gradient_command = {
    .name = "gradient",
    .operand = "ID",
    .summary = "Fetch the latest gradient and controls of a job that may still run",
    .details = REMOTE_ID_HELP
    " --follow writes each iteration to DIR/iteration-NNNN, prints a line once that "
    "folder is complete, and keeps the latest in DIR itself.",
    .options = {&option_out, &option_iteration, &option_follow, &option_access, &option_broker,
                &option_patience, &option_json},
    .run = gradient,
};

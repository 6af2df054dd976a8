/* `run`: a job from its file to its output folder, on a private pool. */
#include "client/cores.h"
#include "client/interrupt.h"
#include "client/job_file.h"
#include "client/output/output.h"
#include "client/private_pool.h"
#include "client/progress.h"
#include "client/results.h"
#include "client/transfer.h"

#include <ctype.h>

enum {
    FOLDER_STEM_SIZE = 100 /* bytes of the job's name; well within NAME_MAX */
};

/* NAME.out in the current folder. A name is any text, so what a path or a shell would read as
 * more than a letter becomes '_'. */
static bool name_folder(struct call *call, const char *name, struct error *err)
{
    char folder[NAME_MAX];
    const int length =
        snprintf(folder, NAME_MAX, "%.*s.out", FOLDER_STEM_SIZE, *name ? name : "job");
    for (int i = 0; i < length; i++) {
        const bool is_inner_mark = i > 0 && (folder[i] == '-' || folder[i] == '.');
        if (!isalnum((unsigned char)folder[i]) && !is_inner_mark)
            folder[i] = '_';
    }
    call->out = arena_string(&call->arena, folder);
    return call->out || fail_memory(err);
}

/* An interrupt cancels the job, which keeps its best point. */
static bool await_or_cancel(struct session *session, struct job_status *status, bool quiet,
                            struct error *err)
{
    const struct client_request cancel = {.kind = REQUEST_CANCEL, .job = status->id};
    interrupt_catch();
    (void)signal(SIGPIPE, SIG_IGN); /* the results matter more than a reader of the progress */
    session->interruptible = true;
    const bool has_ended = progress_await_end(session, status, quiet, err);
    session->interruptible = false;
    return has_ended || (interrupt_flag && session_ask_job(session, cancel, status, err) &&
                         progress_await_end(session, status, true, err));
}

static bool solve(struct call *call, const struct problem *problem, struct session *session,
                  struct error *err)
{
    struct job_status status;
    if (!transfer_submit(session, problem, false, &status, err) ||
        !await_or_cancel(session, &status, call->quiet, err))
        return false;

    const struct client_request request = {.job = status.id, .document = DOCUMENT_OUTCOME};
    struct outcome outcome;
    if (!transfer_fetch_outcome(session, request, problem, &outcome, err))
        return false;
    const bool ok = results_deliver(call, problem, &outcome, stdout, err);
    /* Some bad input, such as a singular mass matrix, shows only on a worker. */
    if (!ok && status.error == ERROR_INPUT)
        err->kind = ERROR_INPUT;
    arena_release(&outcome.arena);
    return ok;
}

static bool run(struct call *call, struct error *err)
{
    struct private_pool pool;
    const size_t workers = call->workers ? call->workers : cores_available();
    if (!private_pool_start(&pool, workers, call->plugin_dir, err))
        return false;

    struct problem problem = {0};
    struct session session = {0};
    const bool ok = job_file_load(call, &problem, err) &&
                    (call->out || name_folder(call, problem.name, err)) &&
                    output_check(call->out, err) && private_pool_connect(&pool, &session, err) &&
                    solve(call, &problem, &session, err);
    session_close(&session);
    private_pool_close(&pool);
    arena_release(&problem.arena);
    return ok;
}

static const struct option option_workers = {"workers", "N", OPTION_COUNT, MEMBER(workers),
                                             "worker processes (default: one for each core)"};

const struct command run_command = {
    .name = "run",
    .operand = "JOB",
    .summary = "Run a job on this machine",
    .details = "Starts a private broker and workers, runs the job, and cleans up. The results go "
               "to NAME.out, after the job's name, unless --out is given. Ctrl-C stops an "
               "optimisation and keeps its best point.",
    .options = {&option_workers, &option_out, &option_set, &option_from, &option_plugin_dir,
                &option_quiet, &option_json},
    .run = run,
};

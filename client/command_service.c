/* The operator's commands: `broker`, `worker`, `keygen` and `health`. */
#include "broker/server.h"
#include "client/answer.h"
#include "client/cores.h"
#include "client/interrupt.h"
#include "client/remote.h"
#include "common/log.h"
#include "proto/keyring.h"
#include "worker/worker.h"

static bool find_state(struct call *call, struct error *err)
{
    if (call->state)
        return true;
    char *folder = arena_alloc(&call->arena, PATH_MAX, 1);
    call->state = folder;
    return folder ? access_default_folder(folder, err) : fail_memory(err);
}

static bool broker(struct call *call, struct error *err)
{
    if (!find_state(call, err))
        return false;
    const struct server_options options = {
        .state = call->state,
        .listen = call->listen,
        .advertise = call->advertise,
        .metrics = call->metrics,
        .queue_limit = call->queue_limit,
        .iteration_bytes = call->iteration_mib << 20,
        .stop = &interrupt_flag,
    };
    log_start("broker", LOG_LEVEL_INFO);
    interrupt_catch();
    (void)signal(SIGPIPE, SIG_IGN); /* a log reader that has gone is no reason to stop */
    return server_run(&options, err);
}

static const struct option option_state = {
    "state", "DIR", OPTION_TEXT, MEMBER(state),
    "the folder for keys and jobs (default: $XDG_STATE_HOME/paradj)"};
static const struct option option_broker_listen = {
    "listen", "ADDRESS", OPTION_TEXT, MEMBER(listen),
    "HOST:PORT to listen on; 0.0.0.0 is every interface (default: 127.0.0.1:7470)"};
static const struct option option_broker_advertise = {
    "advertise", "ADDRESS", OPTION_TEXT, MEMBER(advertise),
    "the broker's HOST:PORT as others reach it, for the access files"};
static const struct option option_metrics = {"metrics", "HOST:PORT", OPTION_TEXT, MEMBER(metrics),
                                             "serve /metrics and /health there, over HTTP"};
static const struct option option_queue_limit = {
    "queue-limit", "N", OPTION_LIMIT, MEMBER(queue_limit),
    "unfinished jobs that one owner may have (default: 10000)"};
static const struct option option_iteration_mib = {
    "iteration-mib", "N", OPTION_LIMIT, MEMBER(iteration_mib),
    "MiB of past controls and gradients to keep for each job (default: 256)"};

const struct command broker_command = {
    .name = "broker",
    .summary = "Keep the queue of jobs, and share them among the workers",
    .details = "Writes client.access and worker.access into the state folder. Stops on SIGTERM or "
               "Ctrl-C; its jobs go on when it is started again.",
    .options = {&option_state, &option_broker_listen, &option_broker_advertise, &option_metrics,
                &option_queue_limit, &option_iteration_mib},
    .run = broker,
};

static bool worker(struct call *call, struct error *err)
{
    struct worker_options options = {
        .listen = call->listen,
        .advertise = call->advertise,
        .plugin_dir = call->plugin_dir,
        .idle_exit = call->idle_exit,
        .processes = call->processes ? call->processes : cores_available(),
    };
    log_start("worker", LOG_LEVEL_INFO);
    (void)signal(SIGPIPE, SIG_IGN);
    return remote_access(call, "worker.access", &options.access, err) &&
           worker_supervise(&options, err);
}

static const struct option option_processes = {
    "processes", "N", OPTION_COUNT, MEMBER(processes),
    "worker processes (default: one for each core that affinity and cgroups allow)"};
static const struct option option_worker_listen = {
    "listen", "ADDRESS", OPTION_TEXT, MEMBER(listen),
    "HOST[:PORT] for other workers; process i takes PORT + i (default: the interface that faces "
    "the broker, and any free port)"};
static const struct option option_worker_advertise = {
    "advertise", "HOST", OPTION_TEXT, MEMBER(advertise), "this machine as other workers reach it"};
static const struct option option_idle_exit = {"idle-exit", "SECONDS", OPTION_SECONDS,
                                               MEMBER(idle_exit),
                                               "leave after this long without work"};

const struct command worker_command = {
    .name = "worker",
    .summary = "Lend this machine's cores to a broker",
    .details = "Replaces a process that dies. SIGTERM or Ctrl-C hands the work back and leaves.",
    .options = {&option_processes, &option_worker_listen, &option_worker_advertise,
                &option_plugin_dir, &option_idle_exit, &option_access, &option_broker},
    .run = worker,
};

static bool list_access_file(struct call *call, const char *name, struct error *err)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s.access", call->state, name);
    if (!call->json)
        (void)puts(path);
    json_t *files = json_object_get(call->answer, "files");
    return json_array_append_new(files, answer_text(path)) == 0 || fail_memory(err);
}

static bool revoke_user(struct call *call, struct error *err)
{
    if (call->user || call->advertise)
        return fail(err, ERROR_INPUT, "--revoke goes with neither --user nor --advertise");
    if (!keyring_revoke(call->state, call->revoke, err))
        return false;
    if (!call->json)
        printf("revoked %s\n", call->revoke);
    call->answer = json_pack("{so}", "revoked", answer_text(call->revoke));
    return true;
}

static bool keygen(struct call *call, struct error *err)
{
    if (!find_state(call, err))
        return false;
    if (call->revoke)
        return revoke_user(call, err);
    struct access broker;
    if (!keyring_prepare(call->state, call->advertise, &broker, err) ||
        (call->user && !keyring_add(call->state, call->user, err)))
        return false;
    call->answer = json_pack("{sos[]}", "address", answer_text(broker.address), "files");
    if (call->user)
        return list_access_file(call, call->user, err);
    return list_access_file(call, "client", err) && list_access_file(call, "worker", err);
}

static const struct option option_user = {"user", "NAME", OPTION_TEXT, MEMBER(user),
                                          "add NAME.access, for one person"};
static const struct option option_revoke = {"revoke", "NAME", OPTION_TEXT, MEMBER(revoke),
                                            "withdraw that person's key"};

const struct command keygen_command = {
    .name = "keygen",
    .summary = "Make a broker's keys and access files, or add or revoke a person",
    .details = "Keys that exist are kept. A running broker sees a change at once.",
    .options = {&option_state, &option_broker_advertise, &option_user, &option_revoke,
                &option_json},
    .run = keygen,
};

static bool health(struct call *call, struct error *err)
{
    struct session session;
    if (!remote_connect(call, &session, err))
        return false;
    struct client_reply reply;
    const bool ok =
        session_ask(&session, (struct client_request){.kind = REQUEST_PING}, &reply, err);
    if (ok && !call->json)
        printf("the broker at %s answers\n", session.line.address);
    if (ok)
        call->answer =
            json_pack("{sbso}", "healthy", true, "address", answer_text(session.line.address));
    session_close(&session);
    return ok;
}

const struct command health_command = {
    .name = "health",
    .summary = "Check that the broker answers and knows this key",
    .details = "Takes a worker's access file too. The exit status is 0 or 3.",
    .options = {&option_access, &option_broker, &option_patience, &option_json},
    .run = health,
};

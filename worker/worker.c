/* The main thread: one loop over the broker, other workers, computing threads and signals. */
#include "worker/worker.h"

#include "common/clock.h"
#include "common/log.h"
#include "worker/compute/crash_watch.h"
#include "worker/host.h"
#include "worker/job_table.h"
#include "worker/models/models.h"
#include "worker/peers/receiver.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum {
    TICK_SECONDS = 1,
    DRAIN_SECONDS = 15,     /* clouds give 30 s of notice, of which we promise to need 20 */
    MEMORY_DIVISOR = 2,     /* half of a process's share is left for models and factorisations */
    ORDER_BATCH = 64,       /* in a row, so that a flood cannot delay a heartbeat */
    PARTING_WAIT_MS = 2000, /* for computing threads to notice their cancellation */
};

enum poll_source {
    SOURCE_BROKER,
    SOURCE_CONNECTION,
    SOURCE_PEERS,
    SOURCE_SEND_QUEUE,
    SOURCE_SIGNALS,
    SOURCE_COUNT,
};

struct worker_process {
    const struct worker_options *options;
    void *context;
    int signals;
    struct broker_link broker;
    struct listener listener;
    struct receiver *receiver;
    struct job_table jobs;
    double next_tick;
    _Atomic double own_last_busy, *last_busy;
    double drain_deadline; /* infinite until it drains */
    bool was_interrupted, is_leaving;
};

/* Sends a Presence: the greeting, the heartbeat and the farewell. */
static void announce(struct worker_process *worker)
{
    struct arena arena = {0};
    struct error ignored; /* a folder that has gone offers no plugins */
    char host[HOST_SIZE] = "";
    (void)gethostname(host, sizeof host - 1);

    Pb__Presence presence = PB__PRESENCE__INIT;
    presence.host = host;
    presence.pid = (uint32_t)getpid();
    presence.address = worker->listener.address;
    presence.version = arena_string(&arena, PARADJ_VERSION);
    if (!model_list_plugins(worker->options->plugin_dir, &presence.plugins, &presence.n_plugins,
                            &arena, &ignored))
        presence.n_plugins = 0;
    presence.memory = worker->jobs.services.thread_options.memory;
    presence.draining = isfinite(worker->drain_deadline);
    presence.leaving = worker->is_leaving;
    presence.traffic = &worker->jobs.services.traffic;
    job_table_describe(&worker->jobs, &presence, &arena);

    Pb__ToBroker message = PB__TO_BROKER__INIT;
    message.body_case = PB__TO_BROKER__BODY_PRESENCE;
    message.presence = &presence;
    if (!arena.failed)
        broker_link_send(&worker->broker, &message, &ignored);
    arena_release(&arena);
}

static void drain(struct worker_process *worker, const char *reason)
{
    if (isfinite(worker->drain_deadline))
        return;
    log_info("draining: %s", reason);
    worker->drain_deadline = clock_monotonic() + DRAIN_SECONDS;
    announce(worker);
}

static void read_signals(struct worker_process *worker)
{
    struct signalfd_siginfo signal;
    while (read(worker->signals, &signal, sizeof signal) == sizeof signal) {
        const bool is_interrupt = signal.ssi_signo == SIGINT;
        drain(worker, is_interrupt ? "interrupted" : "asked to stop");
        worker->is_leaving = worker->is_leaving || (is_interrupt && worker->was_interrupted);
        worker->was_interrupted = worker->was_interrupted || is_interrupt;
    }
}

static bool obey(struct worker_process *worker, const Pb__ToWorker *order, struct error *err)
{
    if (order->session != worker->broker.session) {
        job_table_forget_all(&worker->jobs);
        worker->broker.session = order->session;
    }
    if (order->body_case != PB__TO_WORKER__BODY_PULSE) {
        *worker->last_busy = clock_monotonic();
        return job_table_obey(&worker->jobs, order, err);
    }
    if (order->pulse->refusal[0])
        return fail(err, ERROR_UNREACHABLE, "the broker refuses: %s", order->pulse->refusal);
    if (order->pulse->dismissed && isfinite(worker->drain_deadline))
        worker->is_leaving = true;
    return true;
}

static bool read_orders(struct worker_process *worker, struct error *err)
{
    bool ok = true, has_more = true;
    for (int i = 0; ok && has_more && i < ORDER_BATCH; i++) {
        struct arena arena = {0};
        const Pb__ToWorker *order = broker_link_receive(&worker->broker, &arena);
        has_more = order != NULL;
        ok = !order || obey(worker, order, err);
        arena_release(&arena);
    }
    receiver_retry(worker->receiver);
    job_table_reap(&worker->jobs);
    return ok;
}

static bool follow_connection(struct worker_process *worker, struct error *err)
{
    const bool was_connected = worker->broker.was_connected;
    bool has_connected = false;
    if (!broker_link_follow(&worker->broker, &has_connected, err))
        return false;
    if (has_connected && was_connected)
        listener_follow_route(&worker->listener);
    if (has_connected)
        announce(worker);
    return true;
}

static void report_unreachable(void *context, const struct kept_post *kept, uint64_t peer,
                               const char *address)
{
    struct worker_process *worker = context;
    struct error cause;
    error_set(
        &cause, ERROR_UNREACHABLE,
        "the worker at %s cannot reach the worker at %s: check the firewall between them, and "
        "the second one's --listen and --advertise",
        worker->listener.address, address);
    log_warning("%s", cause.text);
    Pb__Failure failure = PB__FAILURE__INIT;
    failure.kind = PB__FAILURE__KIND__UNREACHABLE;
    failure.text = cause.text;
    failure.peer = peer;
    held_job_send_failure(job_table_find(&worker->jobs, kept->post.job), &failure);
}

/* Nothing in this process can be trusted any more, so it does the least that it can and dies. The
 * wait lets the broker's verdict reach a `run` before that sees its worker gone. */
static void die_if_crashed(struct worker_process *worker)
{
    uint64_t id = 0;
    struct error cause;
    if (!crash_watch_poll(&id, &cause))
        return;
    struct held_job *job = job_table_find(&worker->jobs, id);
    Pb__Failure failure = PB__FAILURE__INIT;
    failure.kind = PB__FAILURE__KIND__SYSTEM;
    failure.text = cause.text;
    failure.crashed = true;
    if (job)
        held_job_send_failure(job, &failure);
    worker->is_leaving = true;
    announce(worker);
    log_info("%s", cause.text);
    sleep(1);
    (void)raise(SIGKILL);
}

static bool tick(struct worker_process *worker, struct error *err)
{
    const double now = clock_monotonic();
    worker->next_tick = now + TICK_SECONDS;
    bool has_given_up = false;
    if (!broker_link_tick(&worker->broker, &has_given_up, err) ||
        !job_table_tick(&worker->jobs, err))
        return false;
    if (has_given_up)
        job_table_forget_all(&worker->jobs);
    if (has_given_up && !follow_connection(worker, err))
        return false;
    announce(worker);
    receiver_retry(worker->receiver);
    sender_tick(worker->jobs.services.sender, report_unreachable, worker);
    return true;
}

static bool is_needed(const struct worker_process *worker)
{
    return worker->broker.is_connected && job_table_is_needed(&worker->jobs);
}

static void consider_leaving(struct worker_process *worker, bool has_ticked)
{
    const double now = clock_monotonic(), patience = worker->options->idle_exit;
    /* It is needed until the next tick at least, for all that its fellow processes know. */
    if (is_needed(worker))
        *worker->last_busy = now + TICK_SECONDS;
    else if (has_ticked && patience > 0 && now >= *worker->last_busy + patience)
        drain(worker, "idle");
    if (isfinite(worker->drain_deadline) && (!is_needed(worker) || now >= worker->drain_deadline))
        worker->is_leaving = true;
}

static bool serve_once(struct worker_process *worker, struct error *err)
{
    struct job_services *services = &worker->jobs.services;
    zmq_pollitem_t items[SOURCE_COUNT + SENDER_POLL_LIMIT];
    items[SOURCE_BROKER] = (zmq_pollitem_t){.socket = worker->broker.line.socket};
    items[SOURCE_CONNECTION] =
        (zmq_pollitem_t){.fd = socket_descriptor(worker->broker.line.monitor)};
    items[SOURCE_PEERS] = (zmq_pollitem_t){.socket = worker->listener.socket};
    items[SOURCE_SEND_QUEUE] = (zmq_pollitem_t){.fd = services->thread_options.queue->wake_fd};
    items[SOURCE_SIGNALS] = (zmq_pollitem_t){.fd = worker->signals};
    const size_t peer_items = sender_poll_items(services->sender, items + SOURCE_COUNT);
    const double deadline = fmin(worker->next_tick, worker->drain_deadline);
    socket_poll(items, SOURCE_COUNT + peer_items, deadline - clock_monotonic());

    die_if_crashed(worker);
    if (items[SOURCE_CONNECTION].revents && !follow_connection(worker, err))
        return false;
    if (items[SOURCE_SEND_QUEUE].revents)
        job_table_collect(&worker->jobs);
    if (items[SOURCE_BROKER].revents && !read_orders(worker, err))
        return false;
    if (items[SOURCE_PEERS].revents)
        receiver_read(worker->receiver);
    if (items[SOURCE_SIGNALS].revents)
        read_signals(worker);
    sender_collect(services->sender);
    die_if_crashed(worker); /* collecting from the send queue may have used up its wake-up */
    const bool is_due = clock_monotonic() >= worker->next_tick;
    if (is_due && !tick(worker, err))
        return false;
    consider_leaving(worker, is_due);
    return true;
}

static bool catch_signals(struct worker_process *worker, struct error *err)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGINT);
    sigprocmask(SIG_BLOCK, &set, NULL);
    worker->signals = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
    return worker->signals >= 0 ||
           fail(err, ERROR_SYSTEM, "cannot watch for signals: %s", strerror(errno));
}

static bool check_plugin_dir(const char *plugin_dir, struct error *err)
{
    struct arena arena = {0};
    char **names = NULL;
    size_t count = 0;
    const bool ok = model_list_plugins(plugin_dir, &names, &count, &arena, err);
    arena_release(&arena);
    return ok;
}

/* Which interface to listen on is unknown until the broker's host can be found. */
static bool listen_when_routed(struct worker_process *worker, struct error *err)
{
    const struct listener_options options = {
        .access = &worker->options->access,
        .listen = worker->options->listen,
        .advertise = worker->options->advertise,
        .index = worker->options->index,
    };
    zmq_pollitem_t stop = {.fd = worker->signals, .events = ZMQ_POLLIN};
    for (bool is_first = true; !stop.revents; is_first = false) {
        if (listener_open(&worker->listener, worker->context, options, err))
            return true;
        if (err->kind != ERROR_UNREACHABLE)
            return false;
        if (is_first)
            log_warning("%s; trying again until there is a way to the broker", err->text);
        socket_poll(&stop, 1, TICK_SECONDS);
    }
    return false;
}

static bool start(struct worker_process *worker, struct error *err)
{
    const struct worker_options *options = worker->options;
    const size_t processes = options->processes > 0 ? options->processes : 1;
    struct job_services *services = &worker->jobs.services;
    *services = (struct job_services){
        .broker = &worker->broker,
        .thread_options = {.plugin_dir = options->plugin_dir,
                           .memory = host_memory("") / processes / MEMORY_DIVISOR},
        .traffic = PB__TRAFFIC__INIT,
    };
    host_prepare_process();
    if (!catch_signals(worker, err) || !check_plugin_dir(options->plugin_dir, err))
        return false;
    worker->context = socket_context_new(err);
    if (!worker->context ||
        !broker_link_open(&worker->broker, worker->context, &options->access, err))
        return false;
    if (!listen_when_routed(worker, err))
        return false;
    log_info("listening for other workers at %s", worker->listener.address);
    worker->receiver = receiver_new(&worker->listener, worker->broker.worker, job_table_accept,
                                    &worker->jobs, err);
    if (!worker->receiver)
        return false;
    services->sender = sender_new(worker->context, &options->access.keys, err);
    if (!services->sender)
        return false;
    services->thread_options.queue = send_queue_new(err);
    return services->thread_options.queue != NULL;
}

static void finish(struct worker_process *worker)
{
    struct job_table *table = &worker->jobs;
    job_table_forget_all(table);
    sender_destroy(table->services.sender);
    receiver_destroy(worker->receiver);
    listener_close(&worker->listener);
    broker_link_close(&worker->broker);
    socket_context_destroy(worker->context);
    if (worker->signals >= 0)
        close(worker->signals);
    for (int waited = 0; table->retiring && waited < PARTING_WAIT_MS; waited++) {
        usleep(1000);
        job_table_reap(table);
    }
    if (!table->retiring) /* else a thread may yet add to the queue */
        send_queue_destroy(table->services.thread_options.queue);
}

bool worker_run(const struct worker_options *options, struct error *err)
{
    const double now = clock_monotonic();
    struct worker_process worker = {
        .options = options, .next_tick = now + TICK_SECONDS, .drain_deadline = INFINITY};
    worker.last_busy = options->last_busy ? options->last_busy : &worker.own_last_busy;
    *worker.last_busy = now;
    bool ok = start(&worker, err) && follow_connection(&worker, err);
    if (ok) {
        while (ok && !worker.is_leaving)
            ok = serve_once(&worker, err);
        worker.is_leaving = true;
        announce(&worker);
    }
    finish(&worker);
    return ok;
}

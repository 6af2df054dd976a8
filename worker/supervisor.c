/* The parent of `paradj worker`'s processes. It has no thread and no socket, so it can fork. */
#include "common/clock.h"
#include "worker/worker.h"

#include "common/log.h"
#include "proto/socket.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    RESTART_SECONDS = 1,   /* the least time between two starts of one process */
    DEADLINE_SECONDS = 19, /* after which a process that has not drained is killed */
    STARTING_SECONDS = 19, /* within which a failure is taken for one of starting */
};

struct child {
    pid_t pid; /* 0 while there is none */
    double started;
    bool has_left, was_replaced;
    struct error fault; /* written by the child */
};

/* In memory that the children share. */
struct shared {
    _Atomic double last_busy;
    struct child children[];
};

struct supervisor {
    struct worker_options options;
    struct shared *shared;
    double deadline; /* infinite until it is stopping */
    struct error fault;
};

static void become_worker(struct supervisor *supervisor, size_t index, pid_t parent)
{
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
        _exit(EXIT_FAILURE);
    char name[sizeof "worker 2147483647"];
    (void)snprintf(name, sizeof name, "worker %d", (int)getpid());
    log_start(name, LOG_LEVEL_INFO);
    supervisor->options.index = index;
    struct error err;
    const bool ok = worker_run(&supervisor->options, &err);
    if (!ok)
        supervisor->shared->children[index].fault = err;
    exit(ok ? EXIT_SUCCESS : EXIT_FAILURE);
}

static void start_child(struct supervisor *supervisor, size_t index)
{
    struct child *child = &supervisor->shared->children[index];
    child->started = clock_monotonic();
    child->fault.kind = ERROR_NONE;
    const pid_t parent = getpid();
    (void)fflush(NULL);
    const pid_t pid = fork();
    if (pid == 0)
        become_worker(supervisor, index, parent);
    if (pid < 0)
        log_error("cannot start a worker process: %s; trying again", strerror(errno));
    child->pid = pid > 0 ? pid : 0;
}

static void signal_children(const struct supervisor *supervisor, int number)
{
    for (size_t i = 0; i < supervisor->options.processes; i++)
        if (supervisor->shared->children[i].pid > 0)
            kill(supervisor->shared->children[i].pid, number);
}

static void stop(struct supervisor *supervisor)
{
    supervisor->deadline = fmin(supervisor->deadline, clock_monotonic() + DEADLINE_SECONDS);
    signal_children(supervisor, SIGTERM);
}

/* Bad options and a refused key would stop a new process too. So would whatever stops the first
 * one as it starts, such as a port that is taken. */
static bool is_lasting(const struct child *child)
{
    const enum error_kind kind = child->fault.kind;
    return kind == ERROR_INPUT || kind == ERROR_UNREACHABLE ||
           (kind != ERROR_NONE && !child->was_replaced &&
            clock_monotonic() < child->started + STARTING_SECONDS);
}

static void handle_exit(struct supervisor *supervisor, struct child *child, int status)
{
    const int pid = child->pid;
    child->pid = 0;
    child->has_left = WIFEXITED(status) && WEXITSTATUS(status) == EXIT_SUCCESS;
    if (child->has_left || isfinite(supervisor->deadline))
        return;
    if (is_lasting(child)) {
        supervisor->fault = child->fault;
        stop(supervisor);
        return;
    }
    child->was_replaced = true;
    if (child->fault.kind != ERROR_NONE)
        log_warning("replacing process %d: %s", pid, child->fault.text);
    else if (WIFSIGNALED(status))
        log_warning("replacing process %d, which died of SIG%s", pid,
                    sigabbrev_np(WTERMSIG(status)));
    else
        log_warning("replacing process %d, which exited with status %d", pid, WEXITSTATUS(status));
}

/* Reaps and starts children. Returns when to look again, or NaN once all have gone for good. */
static double tend(struct supervisor *supervisor)
{
    bool any_remain = false;
    double wake = INFINITY;
    for (size_t i = 0; i < supervisor->options.processes; i++) {
        struct child *child = &supervisor->shared->children[i];
        int status = 0;
        if (child->pid > 0 && waitpid(child->pid, &status, WNOHANG) == child->pid)
            handle_exit(supervisor, child, status);
        const bool is_wanted = !child->has_left && !isfinite(supervisor->deadline);
        if (child->pid == 0 && is_wanted && clock_monotonic() >= child->started + RESTART_SECONDS)
            start_child(supervisor, i);
        if (child->pid == 0 && is_wanted)
            wake = fmin(wake, child->started + RESTART_SECONDS);
        any_remain = any_remain || child->pid > 0 || is_wanted;
    }
    return any_remain ? fmin(wake, supervisor->deadline) : NAN;
}

static int await_signal(const sigset_t *signals, double until)
{
    if (!isfinite(until))
        return sigwaitinfo(signals, NULL);
    const double seconds = fmax(until - clock_monotonic(), 1e-2);
    const struct timespec timeout = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))};
    return sigtimedwait(signals, NULL, &timeout);
}

static void supervise(struct supervisor *supervisor)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGCHLD);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    /* If it was inherited as ignored, no child could be waited for. */
    (void)signal(SIGCHLD, SIG_DFL);
    for (double wake = 0; !isnan(wake = tend(supervisor));) {
        const int number = await_signal(&signals, wake);
        const bool is_stopping = isfinite(supervisor->deadline);
        if ((number == SIGINT && is_stopping) || clock_monotonic() >= supervisor->deadline)
            signal_children(supervisor, SIGKILL);
        else if (number == SIGINT || number == SIGTERM)
            stop(supervisor);
    }
}

bool worker_supervise(const struct worker_options *options, struct error *err)
{
    struct supervisor supervisor = {.options = *options, .deadline = INFINITY};
    const size_t count = options->processes > 0 ? options->processes : 1;
    const size_t size = sizeof(struct shared) + count * sizeof(struct child);
    supervisor.shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (supervisor.shared == MAP_FAILED)
        return fail_memory(err);
    supervisor.options.processes = count;
    supervisor.options.last_busy = &supervisor.shared->last_busy;
    supervise(&supervisor);
    munmap(supervisor.shared, size);
    *err = supervisor.fault;
    return supervisor.fault.kind == ERROR_NONE;
}

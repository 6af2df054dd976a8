#include "worker/compute/crash_watch.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum {
    NAME_SIZE = 65,
    GRACE_SECONDS = 5, /* the main thread may hang on a lock that the crashed one holds */
};

struct watch {
    bool is_on;
    uint64_t job;
    char plugin[NAME_SIZE];
    int wake_fd;
    int signal; /* that it died of, or 0 for exit */
    stack_t earlier_stack;
};

static const int fatal_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};

static _Thread_local struct watch watch;
static const struct watch *_Atomic crashed;

static void park(int signal)
{
    watch.signal = signal;
    crashed = &watch;
    alarm(GRACE_SECONDS);
    eventfd_write(watch.wake_fd, 1);
    for (;;)
        pause();
}

static void on_signal(int number)
{
    if (watch.is_on)
        park(number);
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

static void on_exit_call(void)
{
    if (watch.is_on)
        park(0);
}

static void install(void)
{
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; i < sizeof fatal_signals / sizeof *fatal_signals; i++)
        sigaction(fatal_signals[i], &action, NULL);
    (void)atexit(on_exit_call);
}

void crash_watch_begin(uint64_t job, const char *plugin, int wake_fd, char stack[CRASH_STACK_SIZE])
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install);
    watch = (struct watch){.is_on = true, .job = job, .wake_fd = wake_fd};
    (void)snprintf(watch.plugin, sizeof watch.plugin, "%s", plugin);
    stack_t own = {.ss_size = CRASH_STACK_SIZE};
    own.ss_sp = stack;
    sigaltstack(&own, &watch.earlier_stack);
}

void crash_watch_end(void)
{
    if (watch.is_on)
        sigaltstack(&watch.earlier_stack, NULL);
    watch.is_on = false;
}

bool crash_watch_poll(uint64_t *job, struct error *cause)
{
    const struct watch *victim = crashed;
    if (!victim)
        return false;
    *job = victim->job;
    if (victim->signal == 0)
        error_set(cause, ERROR_SYSTEM, "the plugin %s crashed its worker by calling exit",
                  victim->plugin);
    else
        error_set(cause, ERROR_SYSTEM, "the plugin %s crashed its worker with SIG%s (%s)",
                  victim->plugin, sigabbrev_np(victim->signal), sigdescr_np(victim->signal));
    return true;
}

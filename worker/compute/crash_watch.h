/* Turns a plugin's crash into a message. The thread that crashes is parked, so that the main
 * thread can tell the broker before the process ends. */
#pragma once

#include "common/error.h"

#include <stdint.h>

/* The handler needs a stack of its own when the plugin overflows the thread's. */
enum {
    CRASH_STACK_SIZE = 64 << 10
};

/* Watches the calling thread, which works for this job, until crash_watch_end. A crash, or a call
 * of exit, then signals the eventfd `wake_fd`. Other threads crash as usual. */
void crash_watch_begin(uint64_t job, const char *plugin, int wake_fd, char stack[CRASH_STACK_SIZE]);
void crash_watch_end(void);

/* Whether a watched thread has crashed. If so, the process has a few seconds left. */
bool crash_watch_poll(uint64_t *job, struct error *cause);

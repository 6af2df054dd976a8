/* Turns a plugin's crash into a message. The thread that crashes is parked, so that the talking
 * thread can tell the broker before the process ends. */
#pragma once

#include "common/error.h"

#include <stdint.h>

enum {
    CRASH_STACK_SIZE =
        64 << 10 /* the handler needs its own when the plugin overflows the thread's */
};

/* Watches the calling thread, which works for this job, until crash_unwatch. A crash, or a call of
 * exit, then rings the eventfd `bell`. Other threads crash as usual. */
void crash_watch(uint64_t job, const char *plugin, int bell, char stack[CRASH_STACK_SIZE]);
void crash_unwatch(void);

/* Whether a watched thread has crashed. If so, the process has a few seconds left. */
bool crash_happened(uint64_t *job, struct error *cause);

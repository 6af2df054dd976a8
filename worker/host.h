/* What a worker asks of the operating system. */
#pragma once

#include <stddef.h>

/* The bytes that this process's control group may use, or all of the machine's if that is less.
 * `root` is "", but for a test's own /proc and /sys. */
size_t host_memory(const char *root);

/* Sets limits and signal dispositions. Call it before any thread starts. */
void host_prepare_process(void);

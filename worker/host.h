/* What a worker asks of the operating system and the processor. */
#pragma once

#include <stddef.h>

/* The bytes that this process's control group may use, or all of the machine's if that is less.
 * `root` is "", but for a test's own /proc and /sys. */
size_t host_memory(const char *root);

/* For the process, before it starts any thread. */
void host_prepare_to_talk(void);

/* For a thread that runs an engine. */
void host_prepare_to_compute(void);

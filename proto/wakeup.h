/* How soon a thread that wakes gets a core that is busy. */
#pragma once

#include <stdbool.h>

/* A prompt thread takes short turns, and so (from Linux 6.12) interrupts a computing thread at once
 * instead of milliseconds later. Its share of the processor is the same. New threads inherit this.
 */
void wakeup_set_prompt(bool is_prompt);

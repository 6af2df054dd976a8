/* The machine's clocks, in seconds. */
#pragma once

/* Never goes back, and has no fixed origin: for deadlines and durations. */
double clock_monotonic(void);

/* The CPU time of the calling thread. */
double clock_thread_cpu(void);

/* Since 1970. It jumps when the system's time is set. */
double clock_wall(void);

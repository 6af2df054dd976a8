/* One job's computing thread, which keeps the problem and the engine from round to round. Each job
 * has its own, so that a short job need not wait for the end of a long one's stage. */
#pragma once

#include "worker/desk.h"
#include "worker/notices.h"

struct runner_options {
    struct notices *notices; /* gets every answer, and all mail for other workers */
    const char *plugin_dir;
    size_t memory;
};

struct runner;

/* Takes over the frame, if it succeeds. A fault in the problem is the answer to each later order.
 */
struct runner *runner_new(uint64_t job, struct bytes problem, const struct runner_options *options,
                          struct error *err);

struct desk *runner_desk(struct runner *runner);

/* After ORDER_RETIRE: frees the runner if its thread has ended, and returns whether it had. */
bool runner_reap(struct runner *runner);

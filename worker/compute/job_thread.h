/* One job's computing thread, which keeps the problem and the engine from round to round. Each job
 * has its own, so that a short job need not wait for the end of a long one's stage. */
#pragma once

#include "worker/compute/mailbox.h"
#include "worker/compute/send_queue.h"

struct job_thread_options {
    struct send_queue *queue; /* gets every answer, and every vector for other workers */
    const char *plugin_dir;
    size_t memory;
};

struct job_thread;

/* Takes over the frame, if it succeeds. A fault in the problem answers each later order. */
struct job_thread *job_thread_new(uint64_t job, struct bytes problem,
                                  const struct job_thread_options *options, struct error *err);

/* Where to give it orders. */
struct mailbox *job_thread_mailbox(struct job_thread *thread);

/* After ORDER_RETIRE: frees the thread if it has ended, and returns whether it had. */
bool job_thread_reap(struct job_thread *thread);

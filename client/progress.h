/* Shows a running job on standard error: one line that is redrawn on a terminal, and plain lines
 * elsewhere. */
#pragma once

#include "client/session.h"

/* Waits until the job has ended, starting from a status that the session gave, and leaves the last
 * one there. Shows the progress unless `quiet`. */
bool progress_await_end(struct session *session, struct job_status *status, bool quiet,
                        struct error *err);

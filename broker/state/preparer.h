/* Makes the work of large jobs on a thread, one at a time, so that the broker goes on answering. */
#pragma once

#include "broker/state/work.h"

struct preparer;

struct prepared {
    uint64_t job;
    struct work *work; /* the caller's, or NULL after a failure */
    struct error failure;
};

/* Has its own connection to the store at this path. */
struct preparer *preparer_open(const char *path, struct error *err);
void preparer_close(struct preparer *preparer);

/* Does nothing while an earlier job has not been collected. */
void preparer_offer(struct preparer *preparer, const struct record *record);

/* Readable while there is something to collect. */
int preparer_descriptor(const struct preparer *preparer);
bool preparer_collect(struct preparer *preparer, struct prepared *prepared);

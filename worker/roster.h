/* The jobs that a worker holds, and the routing of orders, posts and notices to them. */
#pragma once

#include "worker/job.h"
#include "worker/upload.h"

struct roster {
    struct services services;
    struct upload *uploads;
    struct job *jobs;
    struct job *retiring; /* forgotten, but their threads have yet to end */
};

/* Any order but a Pulse. Fails only if the worker cannot go on. */
bool roster_obey(struct roster *roster, const Pb__ToWorker *order, struct error *err);

void roster_forget_all(struct roster *roster);

/* Passes on what the computing threads have finished. */
void roster_collect(struct roster *roster);

/* A porter_accepts, with the roster as its context. */
bool roster_accept(void *context, const Pb__Post *post);

struct job *roster_find(const struct roster *roster, uint64_t id);

/* Whether a round is open. Even one that is answered may need its letters again. */
bool roster_is_needed(const struct roster *roster);

/* Fills in the holdings, leaving failure to arena->failed. */
void roster_describe(const struct roster *roster, Pb__Presence *presence, struct arena *arena);

/* Frees the jobs whose threads have ended. */
void roster_reap(struct roster *roster);

/* Once a second. Fails if a thread has outlived its job by a minute, since only the end of
 * the process can stop a plugin that loops. */
bool roster_tick(struct roster *roster, struct error *err);

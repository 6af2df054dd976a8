/* The jobs that a worker holds, and the routing of orders, posts and results to them. */
#pragma once

#include "worker/held_job.h"
#include "worker/problem_upload.h"

struct job_table {
    struct job_services services;
    struct problem_upload *uploads;
    struct held_job *jobs;
    struct held_job *retiring; /* forgotten, but their threads have yet to end */
};

/* Any order but a Pulse. Fails only if the worker cannot go on. */
bool job_table_obey(struct job_table *table, const Pb__ToWorker *order, struct error *err);

void job_table_forget_all(struct job_table *table);

/* Passes on what the computing threads have finished. */
void job_table_collect(struct job_table *table);

/* A receiver_accepts, with the table as its context. */
bool job_table_accept(void *context, const Pb__Post *post);

/* NULL if the job is not loaded. */
struct held_job *job_table_find(const struct job_table *table, uint64_t id);

/* Whether a round is open. Even one that is answered may need its posts again. */
bool job_table_is_needed(const struct job_table *table);

/* Fills in the holdings, leaving failure to arena->failed. */
void job_table_describe(const struct job_table *table, Pb__Presence *presence, struct arena *arena);

/* Frees the jobs whose threads have ended. */
void job_table_reap(struct job_table *table);

/* Once a second. Fails if a thread has outlived its job by a minute, since only the end of
 * the process can stop a plugin that loops. */
bool job_table_tick(struct job_table *table, struct error *err);

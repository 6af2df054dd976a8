/* Fair shares: equal among owners, and then equal among one owner's jobs.
 *
 * Each level is a fair queue. Whoever has been served least goes first, and a newcomer starts from
 * what the others have been entitled to so far, so that it neither starves them nor waits for them
 * to end. */
#pragma once

#include "broker/state/job.h"

/* An owner with unfinished jobs. */
struct account {
    char owner[STORE_NAME_SIZE];
    struct list jobs;  /* the least served first */
    double served;     /* in worker-seconds */
    double fair_clock; /* what each of its jobs has been entitled to */

    /* As of fairness_begin_turns. */
    size_t contenders; /* jobs that are not blocked */
    size_t workers;    /* in use */
    size_t turn;       /* the next job to ask */
};

/* Gives the job its account. Fails only for lack of memory. */
bool fairness_enter(struct machine *machine, struct job *job);
void fairness_leave(struct machine *machine, struct job *job);
void fairness_charge(struct machine *machine, struct job *job, double worker_seconds);

/* How many unfinished jobs the owner has. */
size_t fairness_jobs_of(const struct machine *machine, const char *owner);

/* To hand out workers: begin, count those that each job holds, and take turns until NULL, counting
 * what each job is given. The jobs that wait come in the order in which they deserve workers. */
void fairness_begin_turns(struct machine *machine);
void fairness_count_workers(struct job *job, size_t workers);
struct job *fairness_next_turn(struct machine *machine);

/* How many of these workers the job may have at once: at least one. */
size_t fairness_width(const struct machine *machine, const struct job *job, size_t workers);

/* A job's task, by reverse communication: it asks for one evaluation after another, and is told
 * what came of each. It knows no socket, clock or plan.
 *
 *     while (study_ask(study, &evaluation))
 *         evaluate, then study_answer or study_refuse;
 */
#pragma once

#include "common/outcome.h"

struct study;

/* Sets the environment that BLAS and the Fortran runtime read when they are loaded. A process
 * that will hold a study calls it once, before it starts a thread. */
void study_prepare_process(void);

/* Borrows the problem until study_destroy, and never changes it. */
struct study *study_new(const struct problem *problem, struct error *err);
void study_destroy(struct study *study);

/* The problem that workers, the planner and the review must be given. It is the job's own, but for
 * its `output`, which gains the rows and times that the report draws, and the tighter
 * rtol of a `check`. */
const struct problem *study_problem(const struct study *study);

/* Fills in everything but the plan, or returns false if the task has ended. Asking again gives the
 * same question. The controls are valid until it is answered. */
bool study_ask(const struct study *study, struct evaluation *evaluation);

/* Whether the open question begins a line search, or stands alone. At other times J is being
 * compared with nearby values, so a plan should change only if it must. */
bool study_may_replan(const struct study *study);

/* Gives the sum of the shares, whose output has a row for every time, and the seconds since the
 * job began. Returns false if the job has failed; its results so far stay valid. */
bool study_answer(struct study *study, const struct share *total, double seconds,
                  struct error *err);

/* Tells that the evaluation ended in an ERROR_SOLVE, which `err` holds. Returns true if the study
 * goes on, as after a trial point; otherwise the job has failed with `err`. */
bool study_refuse(struct study *study, struct error *err);

/* A view that is valid until the next answer or refusal. When its history has grown, an iteration
 * has ended: `controls` and `gradient` are that iteration's, and it is time to save. */
const struct results *study_results(const struct study *study);

/* The state as versioned bytes, which the caller frees. It may be saved at any time. A very large
 * optimiser's curvature pairs are left out, and are built up again after a restore. */
bool study_save(const struct study *study, void **bytes, size_t *size, struct error *err);

/* Like study_new, but goes on from where a study of the same problem was saved. */
struct study *study_restore(const struct problem *problem, const void *bytes, size_t size,
                            struct error *err);

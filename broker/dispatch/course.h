/* A job's course: a survey, a plan, and then the evaluations that its study asks for. Any of these
 * functions may end the job. */
#pragma once

#include "broker/state/round.h"

/* Makes the first plan, or between iterations a better one, for this many workers. */
bool course_plan(struct job *job, size_t workers, struct error *err);

/* How many workers a job could keep busy, if the pool had them. Takes NULL. */
size_t course_useful_workers(struct work *work);

/* Opens a round for the study's question. */
bool course_evaluate(struct machine *machine, struct job *job, const struct list *workers,
                     struct error *err);

/* Each takes an answer from a member of the open round. They fail if it makes no sense. */
bool course_take_findings(struct machine *machine, struct job *job, const Pb__Findings *findings,
                          struct error *err);
bool course_take_report(struct machine *machine, struct job *job, const struct member *member,
                        const Pb__Report *report, struct error *err);

/* The open round's values cannot be solved for. */
void course_take_refusal(struct machine *machine, struct job *job, struct error *cause);

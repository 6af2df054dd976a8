/* The output folder. */
#pragma once

#include "common/outcome.h"

/* Finds out before a solve whether output_write would be able to write there, and leaves nothing
 * behind. A refusal is an ERROR_INPUT. */
bool output_check(const char *folder, struct error *err);

/* Writes whatever the outcome holds, in any state of the job, and report.html if the task is
 * `optimize` or `simulate` and the job has ended with results. Makes the folder and its parents.
 * An earlier run's files are replaced as a whole; any other file is kept, and one that is in the
 * way is a refusal. */
bool output_write(const char *folder, const struct problem *problem, const struct outcome *outcome,
                  struct error *err);

/* Whether output_write writes report.html for this outcome. */
bool output_has_report(const struct problem *problem, const struct outcome *outcome);

/* Writes report.html from the other files of a folder. */
bool output_report(const char *folder, struct error *err);

/* The text of result.json, which the caller frees, or NULL if memory ran out. */
char *output_summary(const struct problem *problem, const struct outcome *outcome);

/* Overwrites the values of each control that has a file in the folder's control/. It is an
 * ERROR_INPUT if none has, or if one does not fit. */
bool output_read_controls(const char *folder, struct problem *problem, struct error *err);

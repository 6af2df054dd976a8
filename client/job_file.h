/* The job that a command line names. */
#pragma once

#include "client/command.h"
#include "common/problem.h"

/* Loads the operand with its --set and --from, and prints the mistakes and notes. Mistakes also
 * become the call's answer. On success the caller releases problem->arena. */
bool job_file_load(struct call *call, struct problem *problem, struct error *err);

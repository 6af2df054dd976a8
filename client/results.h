/* What a job that has ended gives the user: a folder, and a few lines. */
#pragma once

#include "client/command.h"
#include "common/outcome.h"

#include <stdio.h>

/* Writes the folder call->out. Then makes the results the call's answer under --json, or else sums
 * them up on the stream. Fails if the job did, or was cancelled. */
bool results_deliver(struct call *call, const struct problem *problem,
                     const struct outcome *outcome, FILE *stream, struct error *err);

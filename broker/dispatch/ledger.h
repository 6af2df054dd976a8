/* The account of a job's work: times, traffic, the timeline, and what the next plan may learn. */
#pragma once

#include "broker/state/round.h"

/* Enters the job's round, whose tally is complete. Fails only for lack of memory. */
bool ledger_enter(const struct machine *machine, struct job *job, struct error *err);

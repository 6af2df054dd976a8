/* What one partition has cost: its time, its place on the critical path, and its traffic. */
#pragma once

#include "common/evaluation.h"
#include "proto/worker.pb-c.h"

/* A zeroed ledger is empty and ready. */
struct ledger {
    double cpu_seconds, setup_seconds;
    double clock; /* the CPU time of the longest chain of stages that leads here */
    size_t raw_bytes, sent_bytes;
    size_t span_count, span_room;
    Pb__Span *spans;
};

/* This thread's CPU time. */
double thread_seconds(void);

/* Enters a stage that ran between these wall times, and advances the clock unless it was setup. */
bool ledger_add_stage(struct ledger *ledger, enum phase phase, double start, double end,
                      double cpu_seconds, struct error *err);

/* Copies the accounts into a report, leaving failure to arena->failed. */
void ledger_encode(const struct ledger *ledger, Pb__Report *report, struct arena *arena);

void ledger_release(struct ledger *ledger);

/* What one partition has cost: its time, its place on the critical path, and its traffic. */
#pragma once

#include "proto/worker.pb-c.h"
#include "worker/engine.h"

struct volume {
    size_t raw, sent;
};

/* A zeroed account is empty and ready. */
struct account {
    double cpu_seconds, setup_seconds;
    double clock; /* the CPU time of the longest chain of stages that leads here */
    struct volume states, checkpoints;
    size_t span_count, span_room;
    Pb__Span *spans;
};

/* This thread's CPU time. */
double thread_seconds(void);

/* Enters a stage that ran between these wall times, and advances the clock unless it was setup. */
bool account_add_stage(struct account *account, const struct stage *stage, double start, double end,
                       double cpu_seconds, struct error *err);

/* Copies the account into a report, leaving failure to arena->failed. */
void account_encode(const struct account *account, Pb__Report *report, struct arena *arena);

void account_release(struct account *account);

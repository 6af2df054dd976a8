/* What one partition has cost: its time, its place on the critical path, and its traffic. */
#pragma once

#include "proto/worker.pb-c.h"
#include "worker/engine.h"

/* Bytes of vectors, before and after packing. */
struct volume {
    size_t raw, sent;
};

/* Zeroed stats are empty and ready. */
struct stats {
    double cpu_seconds, setup_seconds;
    double clock; /* the CPU time of the longest chain of stages that leads here */
    struct volume states, checkpoints;
    size_t span_count, span_room;
    Pb__Span *spans;
};

/* Enters a stage that ran between these wall times, and advances the clock unless it was setup. */
bool stats_add_stage(struct stats *stats, const struct stage *stage, double start, double end,
                     double cpu_seconds, struct error *err);

/* Copies them into a report, leaving failure to arena->failed. */
void stats_encode(const struct stats *stats, Pb__Report *report, struct arena *arena);

void stats_release(struct stats *stats);

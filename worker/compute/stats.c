#include "worker/compute/stats.h"

#include "proto/frame.h"

#include <stdlib.h>

enum {
    FIRST_ROOM = 8,   /* enough for one direct-adjoint loop */
    SPAN_LIMIT = 256, /* more than a timeline can show apart */
};

/* Past the limit, a stage joins the last one of its phase, so each phase's total stays exact. */
static Pb__Span *span_for(struct stats *stats, const struct stage *stage, double start)
{
    const Pb__Phase phase = (Pb__Phase)stage->phase;
    for (size_t i = stats->span_count; stats->span_count >= SPAN_LIMIT && i-- > 0;)
        if (stats->spans[i].phase == phase)
            return &stats->spans[i];
    if (stats->span_count == stats->span_room) {
        const size_t room = stats->span_room > 0 ? 2 * stats->span_room : FIRST_ROOM;
        Pb__Span *spans = reallocarray(stats->spans, room, sizeof *spans);
        if (!spans)
            return NULL;
        stats->spans = spans;
        stats->span_room = room;
    }
    Pb__Span *span = &stats->spans[stats->span_count++];
    pb__span__init(span);
    span->phase = phase;
    span->start = start;
    span->source = stage->waits ? (int32_t)stage->awaited.from : -1;
    return span;
}

bool stats_add_stage(struct stats *stats, const struct stage *stage, double start, double end,
                     double cpu_seconds, struct error *err)
{
    stats->cpu_seconds += cpu_seconds;
    if (stage->phase == PHASE_SETUP)
        stats->setup_seconds += cpu_seconds;
    else
        stats->clock += cpu_seconds;
    Pb__Span *span = span_for(stats, stage, start);
    if (!span)
        return fail_memory(err);
    span->end = end;
    span->cpu_seconds += cpu_seconds;
    span->path_end = stats->clock;
    return true;
}

static Pb__Traffic *encode_volume(struct volume volume, struct arena *arena)
{
    Pb__Traffic *traffic = message_new(&pb__traffic__descriptor, arena);
    if (traffic) {
        traffic->raw = volume.raw;
        traffic->sent = volume.sent;
    }
    return traffic;
}

void stats_encode(const struct stats *stats, Pb__Report *report, struct arena *arena)
{
    report->cpu_seconds = stats->cpu_seconds;
    report->setup_seconds = stats->setup_seconds;
    report->path_seconds = stats->clock;
    report->traffic = encode_volume(stats->states, arena);
    report->checkpoints = encode_volume(stats->checkpoints, arena);
    report->timeline = messages_new(&pb__span__descriptor, stats->span_count, arena);
    if (!report->timeline)
        return;
    report->n_timeline = stats->span_count;
    for (size_t i = 0; i < stats->span_count; i++)
        *report->timeline[i] = stats->spans[i];
}

void stats_release(struct stats *stats)
{
    free(stats->spans);
    *stats = (struct stats){0};
}

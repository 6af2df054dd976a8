#include "worker/ledger.h"

#include "proto/frame.h"

#include <stdlib.h>
#include <time.h>

enum {
    FIRST_ROOM = 8,   /* enough for one direct-adjoint loop */
    SPAN_LIMIT = 256, /* more than a timeline can show apart */
};

double thread_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Past the limit, a stage joins the last one of its phase, so that each phase's total stays exact.
 */
static Pb__Span *span_for(struct ledger *ledger, Pb__Phase phase, double start)
{
    for (size_t i = ledger->span_count; ledger->span_count >= SPAN_LIMIT && i-- > 0;)
        if (ledger->spans[i].phase == phase)
            return &ledger->spans[i];
    if (ledger->span_count == ledger->span_room) {
        const size_t room = ledger->span_room > 0 ? 2 * ledger->span_room : FIRST_ROOM;
        Pb__Span *spans = reallocarray(ledger->spans, room, sizeof *spans);
        if (!spans)
            return NULL;
        ledger->spans = spans;
        ledger->span_room = room;
    }
    Pb__Span *span = &ledger->spans[ledger->span_count++];
    pb__span__init(span);
    span->phase = phase;
    span->start = start;
    return span;
}

bool ledger_add_stage(struct ledger *ledger, enum phase phase, double start, double end,
                      double cpu_seconds, struct error *err)
{
    ledger->cpu_seconds += cpu_seconds;
    if (phase == PHASE_SETUP)
        ledger->setup_seconds += cpu_seconds;
    else
        ledger->clock += cpu_seconds;
    Pb__Span *span = span_for(ledger, (Pb__Phase)phase, start);
    if (!span)
        return fail_memory(err);
    span->end = end;
    span->cpu_seconds += cpu_seconds;
    span->path_end = ledger->clock;
    return true;
}

void ledger_encode(const struct ledger *ledger, Pb__Report *report, struct arena *arena)
{
    report->cpu_seconds = ledger->cpu_seconds;
    report->setup_seconds = ledger->setup_seconds;
    report->path_seconds = ledger->clock;
    report->traffic = message_new(&pb__traffic__descriptor, arena);
    report->timeline = messages_new(&pb__span__descriptor, ledger->span_count, arena);
    if (!report->traffic || !report->timeline)
        return;
    report->traffic->raw = ledger->raw_bytes;
    report->traffic->sent = ledger->sent_bytes;
    report->n_timeline = ledger->span_count;
    for (size_t i = 0; i < ledger->span_count; i++)
        *report->timeline[i] = ledger->spans[i];
}

void ledger_release(struct ledger *ledger)
{
    free(ledger->spans);
    *ledger = (struct ledger){0};
}

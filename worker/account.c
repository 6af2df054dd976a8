#include "worker/account.h"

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
static Pb__Span *span_for(struct account *account, const struct stage *stage, double start)
{
    const Pb__Phase phase = (Pb__Phase)stage->phase;
    for (size_t i = account->span_count; account->span_count >= SPAN_LIMIT && i-- > 0;)
        if (account->spans[i].phase == phase)
            return &account->spans[i];
    if (account->span_count == account->span_room) {
        const size_t room = account->span_room > 0 ? 2 * account->span_room : FIRST_ROOM;
        Pb__Span *spans = reallocarray(account->spans, room, sizeof *spans);
        if (!spans)
            return NULL;
        account->spans = spans;
        account->span_room = room;
    }
    Pb__Span *span = &account->spans[account->span_count++];
    pb__span__init(span);
    span->phase = phase;
    span->start = start;
    span->source = stage->waits ? (int32_t)stage->awaited.from : -1;
    return span;
}

bool account_add_stage(struct account *account, const struct stage *stage, double start, double end,
                       double cpu_seconds, struct error *err)
{
    account->cpu_seconds += cpu_seconds;
    if (stage->phase == PHASE_SETUP)
        account->setup_seconds += cpu_seconds;
    else
        account->clock += cpu_seconds;
    Pb__Span *span = span_for(account, stage, start);
    if (!span)
        return fail_memory(err);
    span->end = end;
    span->cpu_seconds += cpu_seconds;
    span->path_end = account->clock;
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

void account_encode(const struct account *account, Pb__Report *report, struct arena *arena)
{
    report->cpu_seconds = account->cpu_seconds;
    report->setup_seconds = account->setup_seconds;
    report->path_seconds = account->clock;
    report->traffic = encode_volume(account->states, arena);
    report->checkpoints = encode_volume(account->checkpoints, arena);
    report->timeline = messages_new(&pb__span__descriptor, account->span_count, arena);
    if (!report->timeline)
        return;
    report->n_timeline = account->span_count;
    for (size_t i = 0; i < account->span_count; i++)
        *report->timeline[i] = account->spans[i];
}

void account_release(struct account *account)
{
    free(account->spans);
    *account = (struct account){0};
}

#include "client/output/report/spans.h"

#include <math.h>

/* In seconds: less than a picture shows, and more than the rounding of a sum of delays. */
static const double simultaneous = 1e-9;

static bool is_adjoint(const struct span *span)
{
    return span->phase >= PHASE_ADJOINT_INHOMOGENEOUS;
}

static bool is_homogeneous(const struct span *span)
{
    return span->phase == PHASE_DIRECT_HOMOGENEOUS || span->phase == PHASE_ADJOINT_HOMOGENEOUS;
}

/* Outside the iterative algorithm's sweeps, neither the solve from rest before a leap nor the fill
 * behind it sends anything. */
static bool may_send(const struct spans *spans, size_t k, bool is_iterative)
{
    const struct span *span = &spans->items[k], *next = span + 1;
    if (span->phase == PHASE_SETUP)
        return false;
    if (span->source >= 0 || (is_iterative && !is_adjoint(span)))
        return true;
    const bool is_from_rest =
        k + 1 < spans->count && next->partition == span->partition && is_homogeneous(next);
    return !is_homogeneous(span) && !is_from_rest;
}

/* Spans do not record their sending, but a stage sends as it ends. So take the source's stage of
 * the same equation that ended nearest to the receiver's start. */
static const struct span *find_sender(const struct spans *spans, const struct span *receiver,
                                      bool is_iterative)
{
    const struct span *sender = NULL;
    for (size_t k = 0; receiver->source >= 0 && k < spans->count; k++) {
        const struct span *span = &spans->items[k];
        if (span->partition != (uint32_t)receiver->source ||
            is_adjoint(span) != is_adjoint(receiver) || !may_send(spans, k, is_iterative))
            continue;
        if (!sender || fabs(span->end - receiver->start) < fabs(sender->end - receiver->start))
            sender = span;
    }
    return sender;
}

/* Delays each worker that seems to get a vector before it was sent. Returns whether any did. */
static bool delay_receivers(const struct spans *spans, double *delays)
{
    bool any = false;
    for (size_t k = 0; k < spans->count; k++) {
        const struct span *from = spans->senders[k], *to = &spans->items[k];
        const double early =
            from ? from->end + delays[from->worker] - (to->start + delays[to->worker]) : 0;
        if (early > simultaneous) {
            delays[to->worker] += early;
            any = true;
        }
    }
    return any;
}

/* A worker's clock starts when the evaluation reaches it, which is later than the broker knows.
 * This finds the least delays that put every cause before its effect, by Bellman and Ford's method.
 * If there are none, a sender was guessed wrongly, and the times stay as they are. */
static void align_clocks(struct spans *spans, double *delays)
{
    for (size_t pass = 0; delay_receivers(spans, delays); pass++)
        if (pass == spans->workers)
            return;
    for (size_t k = 0; k < spans->count; k++) {
        spans->items[k].start += delays[spans->items[k].worker];
        spans->items[k].end += delays[spans->items[k].worker];
    }
}

/* Skips any that makes no sense. */
static void unpack(struct spans *spans, const json_t *list)
{
    for (size_t k = 0; k < json_array_size(list); k++) {
        struct span span = {0};
        unsigned phase = 0;
        if (json_unpack(json_array_get(list, k), "[iiiiFF]", &span.worker, &span.partition,
                        &span.source, &phase, &span.start, &span.end) != 0 ||
            span.worker >= spans->workers || phase >= SPANS_PHASES)
            continue;
        span.phase = (enum phase)phase;
        spans->items[spans->count++] = span;
    }
}

struct spans spans_read(struct page *page, const json_t *timeline)
{
    const json_t *list = json_object_get(timeline, "spans");
    struct spans spans = {
        .workers = json_array_size(json_object_get(timeline, "workers")),
        .items = arena_alloc(&page->arena, json_array_size(list), sizeof(struct span)),
        .senders = arena_alloc(&page->arena, json_array_size(list), sizeof(struct span *)),
    };
    double *delays = arena_doubles(&page->arena, spans.workers, 1);
    if (page->arena.failed)
        return spans;
    unpack(&spans, list);
    const bool is_iterative =
        page_string_is(json_object_get(page->summary, "solver"), "algorithm", "iterative");
    for (size_t k = 0; k < spans.count; k++)
        spans.senders[k] = find_sender(&spans, &spans.items[k], is_iterative);
    align_clocks(&spans, delays);
    for (size_t k = 0; k < spans.count; k++)
        spans.end = fmax(spans.end, spans.items[k].end);
    return spans;
}

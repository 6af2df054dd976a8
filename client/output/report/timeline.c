/* One evaluation: a row for each worker, with its phases and the hand-overs between them. */
#include "client/output/report/axes.h"

#include "common/outcome.h"

enum {
    ROW_PIXELS = 36,
    CROWDED_ROW_PIXELS = 16,
    CROWD = 12, /* workers */
};

static const double BAR = 0.6; /* of a row's height */

static const char *const PHASES[] = {
    [PHASE_SETUP] = "set-up",
    [PHASE_DIRECT_INHOMOGENEOUS] = "direct, inhomogeneous",
    [PHASE_DIRECT_HOMOGENEOUS] = "direct, homogeneous",
    [PHASE_ADJOINT_INHOMOGENEOUS] = "adjoint, inhomogeneous",
    [PHASE_ADJOINT_HOMOGENEOUS] = "adjoint, homogeneous",
};

enum {
    PHASE_COUNT = sizeof PHASES / sizeof *PHASES
};

static struct span *read_spans(struct page *page, const json_t *list, size_t workers, size_t *count)
{
    struct span *spans = arena_alloc(&page->arena, json_array_size(list), sizeof *spans);
    *count = 0;
    for (size_t k = 0; spans && k < json_array_size(list); k++) {
        struct span span = {0};
        unsigned phase = 0;
        if (json_unpack(json_array_get(list, k), "[iiiiFF]", &span.worker, &span.partition,
                        &span.source, &phase, &span.start, &span.end) != 0 ||
            span.worker >= workers || phase >= PHASE_COUNT)
            continue;
        span.phase = (enum phase)phase;
        spans[(*count)++] = span;
    }
    return spans;
}

static bool is_adjoint(const struct span *span)
{
    return span->phase >= PHASE_ADJOINT_INHOMOGENEOUS;
}

/* Spans do not record their sending. Take the source partition's last stage of the same equation
 * to have ended before the stage that waited, or else its first that was running then. */
static const struct span *find_sender(const struct span *spans, size_t count,
                                      const struct span *receiver)
{
    const struct span *sender = NULL;
    for (size_t k = 0; receiver->source >= 0 && k < count; k++) {
        const struct span *span = &spans[k];
        if (span->partition != (uint32_t)receiver->source || span->start >= receiver->start ||
            is_adjoint(span) != is_adjoint(receiver))
            continue;
        if (!sender || (span->start > sender->start && span->end <= receiver->start))
            sender = span;
    }
    return sender;
}

static void draw_bars(struct page *page, const struct frame *frame, const struct span *spans,
                      size_t count, size_t workers)
{
    const double row = (double)AXES_EXTENT / (double)workers, gap = row * (1 - BAR) / 2;
    for (size_t w = 0; w < workers; w++)
        page_print(page, "<rect class=wait y=%.1f width=%d height=%.1f />", (double)w * row + gap,
                   AXES_EXTENT, row * BAR);
    const double scale = AXES_EXTENT / (frame->x.high - frame->x.low);
    for (size_t k = 0; k < count; k++) {
        const struct span *span = &spans[k];
        page_print(page,
                   "<rect class=p%d x=%.2f y=%.1f width=%.2f height=%.1f><title>partition %u, "
                   "%.3g ms</title></rect>\n",
                   (int)span->phase, AXES_EXTENT * axis_place(&frame->x, 1e3 * span->start),
                   span->worker * row + gap, 1e3 * scale * (span->end - span->start), row * BAR,
                   span->partition + 1, 1e3 * (span->end - span->start));
    }
}

static void draw_handovers(struct page *page, const struct frame *frame, const struct span *spans,
                           size_t count, size_t workers)
{
    const double row = (double)AXES_EXTENT / (double)workers;
    for (int pass = 0; pass < 2; pass++) {
        page_print(page, "<path class=\"%s\" d=\"", pass == 0 ? "handover" : "dots c8");
        for (size_t k = 0; k < count; k++) {
            const struct span *to = &spans[k], *from = find_sender(spans, count, to);
            if (!from || from->worker == to->worker)
                continue;
            const double sent = from->end < to->start ? from->end : to->start;
            if (pass == 0)
                page_print(page, "M%.1f %.1f", AXES_EXTENT * axis_place(&frame->x, 1e3 * sent),
                           (from->worker + 0.5) * row);
            page_print(page, "%c%.1f %.1fh.01", pass == 0 ? 'L' : 'M',
                       AXES_EXTENT * axis_place(&frame->x, 1e3 * to->start),
                       (to->worker + 0.5) * row);
        }
        page_print(page, "\"/>");
    }
}

static void draw_key(struct page *page, const struct span *spans, size_t count)
{
    bool occurs[PHASE_COUNT] = {false};
    for (size_t k = 0; k < count; k++)
        occurs[spans[k].phase] = true;
    for (int phase = 0; phase < PHASE_COUNT; phase++)
        if (occurs[phase])
            page_print(page, "<span><svg><rect class=p%d width=18 height=10 /></svg>%s</span>",
                       phase, PHASES[phase]);
    page_print(page, "<span><svg><rect class=wait width=18 height=10 /></svg>waiting</span>"
                     "<span><svg><path class=handover d=\"M1 1L14 7\"/>"
                     "<path class=\"dots c8\" d=\"M14 7h.01\"/></svg>hand-over</span>");
}

void section_timeline(struct page *page)
{
    const json_t *timeline = json_object_get(page->sketches, "timeline");
    const json_t *names = json_object_get(timeline, "workers");
    const size_t workers = json_array_size(names);
    size_t count = 0;
    const struct span *spans =
        read_spans(page, json_object_get(timeline, "spans"), workers, &count);
    if (count == 0)
        return;
    struct frame frame = {
        .title = json_is_true(json_object_get(timeline, "is_cut"))
                     ? "One evaluation, a row for each worker; it had more stages than are shown"
                     : "One evaluation, a row for each worker",
        .x = {.label = "milliseconds"},
        .style = "timeline",
        .height = workers * (workers > CROWD ? CROWDED_ROW_PIXELS : ROW_PIXELS)};
    for (size_t k = 0; k < count; k++)
        axis_include(&frame.x, 1e3 * spans[k].end);
    axis_pad(&frame.x, 0);

    page_print(page, "<h2>Timeline</h2>\n");
    axes_open(page, &frame);
    draw_bars(page, &frame, spans, count, workers);
    draw_handovers(page, &frame, spans, count, workers);
    axes_end_contents(page);
    for (size_t w = 0; w < workers; w++) {
        const char *name = json_string_value(json_array_get(names, w));
        page_print(page, "<text class=y x=-5 y=%.2f%% dy=4>worker %zu<title>",
                   100 * ((double)w + 0.5) / (double)workers, w + 1);
        page_text(page, name ? name : "");
        page_print(page, "</title></text>");
    }
    axes_end_marks(page, &frame);
    draw_key(page, spans, count);
    axes_close(page);
}

/* One evaluation: a row for each worker, with its phases and the hand-overs between them. */
#include "client/output/report/axes.h"
#include "client/output/report/sections.h"
#include "client/output/report/spans.h"

#include <math.h>

enum {
    ROW_PIXELS = 36,
    CROWDED_ROW_PIXELS = 16,
    CROWD = 12, /* workers */
};

static const double bar = 0.6; /* of a row's height */

/* In seconds. A longer evaluation is not counted in milliseconds. */
static const double long_evaluation = 2;

static const char *const phases[SPANS_PHASES] = {
    [PHASE_SETUP] = "set-up",
    [PHASE_DIRECT_INHOMOGENEOUS] = "direct, inhomogeneous",
    [PHASE_DIRECT_HOMOGENEOUS] = "direct, homogeneous",
    [PHASE_ADJOINT_INHOMOGENEOUS] = "adjoint, inhomogeneous",
    [PHASE_ADJOINT_HOMOGENEOUS] = "adjoint, homogeneous",
};

static double x_of(const struct spans *spans, double seconds)
{
    return AXES_EXTENT * seconds / spans->end;
}

/* A worker's row runs from its number to the next. */
static double y_of(const struct spans *spans, double row)
{
    return AXES_EXTENT * row / (double)spans->workers;
}

static void draw_bars(struct page *page, const struct spans *spans)
{
    const double gap = (1 - bar) / 2, height = y_of(spans, bar);
    for (size_t w = 0; w < spans->workers; w++)
        page_print(page, "<rect class=wait y=%.1f width=%d height=%.1f />",
                   y_of(spans, (double)w + gap), AXES_EXTENT, height);
    for (size_t k = 0; k < spans->count; k++) {
        const struct span *span = &spans->items[k];
        page_print(page,
                   "<rect class=p%d x=%.2f y=%.1f width=%.2f height=%.1f><title>partition %u, "
                   "%.3g ms</title></rect>\n",
                   (int)span->phase, x_of(spans, span->start), y_of(spans, span->worker + gap),
                   x_of(spans, span->end - span->start), height, span->partition + 1,
                   1e3 * (span->end - span->start));
    }
}

/* Returns whether there was any between two workers. */
static bool draw_handovers(struct page *page, const struct spans *spans)
{
    bool any = false;
    for (size_t k = 0; k < spans->count; k++) {
        const struct span *to = &spans->items[k], *from = spans->senders[k];
        if (!from || from->worker == to->worker)
            continue;
        page_print(page, "<path class=handover d=\"M%.1f %.1fL%.1f %.1f\"/>",
                   x_of(spans, fmin(from->end, to->start)), y_of(spans, from->worker + 0.5),
                   x_of(spans, to->start), y_of(spans, to->worker + 0.5));
        page_print(page, "<path class=\"dots c8\" d=\"M%.1f %.1fh.01\"/>", x_of(spans, to->start),
                   y_of(spans, to->worker + 0.5));
        any = true;
    }
    return any;
}

static void draw_names(struct page *page, const json_t *names)
{
    const size_t workers = json_array_size(names);
    for (size_t w = 0; w < workers; w++) {
        const char *name = json_string_value(json_array_get(names, w));
        page_print(page, "<text class=y x=-5 y=%.2f%% dy=4>worker %zu<title>",
                   100 * ((double)w + 0.5) / (double)workers, w + 1);
        page_text(page, name ? name : "");
        page_print(page, "</title></text>");
    }
}

static void draw_key(struct page *page, const struct spans *spans, bool has_handovers)
{
    bool occurs[SPANS_PHASES] = {false};
    for (size_t k = 0; k < spans->count; k++)
        occurs[spans->items[k].phase] = true;
    for (int phase = 0; phase < SPANS_PHASES; phase++)
        if (occurs[phase])
            page_print(page, "<span><svg><rect class=p%d width=18 height=10 /></svg>%s</span>",
                       phase, phases[phase]);
    page_print(page, "<span><svg><rect class=wait width=18 height=10 /></svg>waiting</span>");
    if (has_handovers)
        page_print(page, "<span><svg><path class=handover d=\"M1 1L14 7\"/>"
                         "<path class=\"dots c8\" d=\"M14 7h.01\"/></svg>hand-over</span>");
}

void report_timeline(struct page *page)
{
    const json_t *timeline = json_object_get(page->sketches, "timeline");
    const json_t *names = json_object_get(timeline, "workers");
    const struct spans spans = spans_read(page, timeline);
    if (spans.end == 0)
        return;
    const struct frame frame = {
        .title = json_is_true(json_object_get(timeline, "is_cut"))
                     ? "One evaluation, a row for each worker; it had more stages than are shown"
                     : "One evaluation, a row for each worker",
        .x = spans.end > long_evaluation
                 ? (struct axis){.label = "seconds", .high = spans.end}
                 : (struct axis){.label = "milliseconds", .high = 1e3 * spans.end},
        .style = "timeline",
        .height = spans.workers * (spans.workers > CROWD ? CROWDED_ROW_PIXELS : ROW_PIXELS)};

    page_print(page, "<h2>Timeline</h2>\n");
    axes_open(page, &frame);
    draw_bars(page, &spans);
    const bool has_handovers = draw_handovers(page, &spans);
    axes_end_contents(page);
    draw_names(page, names);
    axes_end_marks(page, &frame);
    draw_key(page, &spans, has_handovers);
    axes_close(page);
}

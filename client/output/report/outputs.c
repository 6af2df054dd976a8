/* Rows of the terms' C q against time, before and after, with what they should follow. */
#include "client/output/report/chart.h"
#include "client/output/report/sections.h"

#include <stdlib.h>

static struct chart_line trace_line(struct page *page, const json_t *times, const json_t *values,
                                    const char *label)
{
    size_t time_count = 0;
    struct chart_line line = {.x = page_numbers(page, times, &time_count),
                              .x_stride = 1,
                              .y_stride = 1,
                              .x_offset = strtod(page_string(page->sketches, "origin"), NULL)};
    line.y = page_numbers(page, values, &line.count);
    line.count = line.count == time_count ? line.count : 0;
    (void)snprintf(line.label, sizeof line.label, "%s", label);
    return line;
}

static void draw_trace(struct page *page, const json_t *trace)
{
    const json_t *times = json_object_get(page->sketches, "times");
    const json_t *data = json_object_get(trace, "data");
    const bool are_points = page_string_is(data, "form", "points");
    struct chart_line before = trace_line(page, times, json_object_get(trace, "before"), "before");
    before.stroke = STROKE_DASHED;
    before.colour = CHART_GREY;
    struct chart_line wanted =
        trace_line(page, json_object_get(data, "times"), json_object_get(data, "values"),
                   are_points ? "data" : "target");
    wanted.stroke = are_points ? STROKE_DOTS : STROKE_BROAD;
    wanted.holds = page_string_is(data, "form", "hold");
    wanted.colour = CHART_ORANGE;
    const struct chart_line after = trace_line(page, times, json_object_get(trace, "after"),
                                               page_is_optimization(page) ? "after" : "model");

    struct chart chart = {.title = page_string(trace, "label"),
                          .x = axis_empty("time"),
                          .y = axis_empty("value"),
                          .count = 3,
                          .lines = {wanted, before, after}};
    for (size_t k = 0; k < after.count; k++)
        axis_include(&chart.x, after.x_offset + after.x[k]);
    chart_draw(page, &chart);
}

void report_outputs(struct page *page)
{
    const json_t *traces = json_object_get(page->sketches, "traces");
    if (json_array_size(traces) == 0)
        return;
    bool has_data = false;
    for (size_t i = 0; i < json_array_size(traces); i++)
        has_data = has_data || json_is_object(json_object_get(json_array_get(traces, i), "data"));
    page_print(page, "<h2>Outputs%s</h2>\n<div class=\"figures%s\">",
               has_data ? " against the data" : "", json_array_size(traces) < 3 ? " few" : "");
    for (size_t i = 0; i < json_array_size(traces); i++)
        draw_trace(page, json_array_get(traces, i));
    page_print(page, "</div>\n");
}

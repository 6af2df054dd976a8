#include "client/output/report/report.h"

#include "client/output/report/chart.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* c0 to c6 are the colours of Okabe and Ito, which colour-blind readers can tell apart. In the
 * timeline p1 to p4, blue is direct, orange is adjoint, and the lighter of each is homogeneous. */
static const char STYLE[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1b1f24;background:#fff;max-width:1180px;"
    "margin:0 auto;padding:20px 16px 40px;overflow-wrap:anywhere}\n"
    "h1{font-size:26px;margin:0}h3{font:600 15px ui-monospace,monospace;margin:18px 0 6px}\n"
    "h2{font-size:19px;margin:28px 0 10px;padding-top:14px;border-top:1px solid #dde1e6}\n"
    "p{margin:6px 0}footer,.aside,dt{color:#57606a;font-size:13px}footer{margin-top:28px}\n"
    ".verdict{padding:7px 12px;margin:10px 0;border-left:4px solid #0072b2;background:#eef5fa}\n"
    ".warning{border-color:#d55e00;background:#fdf2e9}\n"
    "dl{display:flex;flex-wrap:wrap;gap:10px 32px;margin:14px 0}dd{margin:0;font-size:17px}\n"
    ".scroll{overflow-x:auto}table{border-collapse:collapse;white-space:nowrap;font-size:14px}\n"
    "td,th{padding:4px 0 4px 22px;text-align:right;border-bottom:1px solid #dde1e6}\n"
    "td:first-child,th:first-child{text-align:left;padding-left:0}\n"
    ".figures{display:grid;gap:14px 22px;margin-bottom:12px;"
    "grid-template-columns:repeat(auto-fill,minmax(min(300px,100%),1fr))}\n"
    ".few{grid-template-columns:repeat(auto-fit,minmax(min(300px,100%),1fr))}\n"
    "figure{margin:0 8px 0 0;display:grid;grid-template-columns:18px 46px minmax(0,1fr);"
    "align-content:start;font-size:12px;break-inside:avoid}\n"
    "figcaption{grid-area:1/3;font-size:14px;font-weight:600;margin-bottom:6px}\n"
    ".y-label{grid-area:2/1;writing-mode:vertical-rl;rotate:180deg;text-align:center}\n"
    ".x-label{grid-area:3/3;text-align:center;margin-top:19px}\n"
    ".key{grid-area:4/3;display:flex;flex-wrap:wrap;justify-content:center;gap:0 12px}\n"
    ".key span{display:flex;align-items:center;gap:4px}.key svg{width:18px;height:10px}\n"
    ".ramp{width:110px;height:10px;border:1px solid #8c959f}\n"
    ".plot{grid-area:2/3;width:100%;height:190px;overflow:visible}\n"
    ".field{max-width:380px}.field .plot{height:auto;aspect-ratio:1}\n"
    "image{image-rendering:pixelated}text{font-size:11px;fill:#444c56}\n"
    "text.x{text-anchor:middle}text.y{text-anchor:end}\n"
    ".grid{stroke:#e8ebee}.border{fill:none;stroke:#8c959f}\n"
    "path{fill:none;stroke-width:1.8;stroke-linejoin:round;stroke-linecap:round;"
    "vector-effect:non-scaling-stroke}\n"
    ".dashed{stroke-dasharray:4 4;stroke-width:1.3}.dots,.broad{stroke-width:5}\n"
    ".c0{stroke:#0072b2}.c1{stroke:#e69f00}.c2{stroke:#009e73}.c3{stroke:#cc79a7}"
    ".c4{stroke:#56b4e9}.c5{stroke:#d55e00}.c6{stroke:#000}.c7{stroke:#858d96}.c8{stroke:#222}\n"
    ".p0{fill:#858d96}.p1{fill:#0072b2}.p2{fill:#8fd0f5}.p3{fill:#c85400}.p4{fill:#f5c35a}\n"
    ".wait{fill:#eceef1}.handover{stroke:#222;stroke-width:1}\n";

/* The columns of history.csv. */
enum {
    HISTORY_ITERATION,
    HISTORY_OBJECTIVE,
    HISTORY_GRADIENT,
    HISTORY_PROJECTED,
    HISTORY_COLUMNS_USED,
};

static bool task_is(const struct page *page, const char *task)
{
    return strcmp(page_string(page->summary, "task"), task) == 0;
}

static void write_head(struct page *page)
{
    page_print(
        page, "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n"
              "<meta name=viewport content=\"width=device-width, initial-scale=1\">\n"
              "<meta http-equiv=Content-Security-Policy "
              "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n<title>");
    page_text(page, page_string(page->summary, "name"));
    page_print(page, " - paradj</title>\n<style>\n%s</style>\n<h1>", STYLE);
    page_text(page, page_string(page->summary, "name"));
    page_print(page, "</h1>\n");
}

static void write_verdict(struct page *page)
{
    const json_t *summary = page->summary;
    const bool is_good = strcmp(page_string(summary, "status"), "done") == 0 &&
                         !json_is_false(json_object_get(summary, "converged"));
    const char *error = page_string(summary, "error"), *note = page_string(summary, "note");
    page_print(page, "<p class=\"verdict%s\"><b>", is_good ? "" : " warning");
    page_text(page, page_string(summary, "task"));
    page_print(page, ", ");
    page_text(page, page_string(summary, "status"));
    page_print(page, "</b> &ndash; ");
    page_text(page, error[0] ? error : page_string(summary, "stop_message"));
    page_print(page, "</p>\n");
    if (note[0]) {
        page_print(page, "<p class=aside>Note: ");
        page_text(page, note);
        page_print(page, "</p>\n");
    }
}

static void seconds_fact(struct page *page, const char *name, const char *key)
{
    const double seconds = page_number(json_object_get(page->summary, "timing"), key);
    if (seconds >= 1)
        page_fact(page, name, "%.*f s", seconds < 100 ? 2 : 0, seconds);
    else if (seconds > 0)
        page_fact(page, name, "%.3g ms", fmin(1e3 * seconds, 999));
}

static void write_headline(struct page *page, struct sheet history)
{
    const json_t *summary = page->summary, *terms = json_object_get(summary, "terms");
    page_print(page, "<dl>");
    if (history.rows > 1)
        page_fact(page, "Objective at the start", "%.6g", history.cells[HISTORY_OBJECTIVE]);
    if (json_array_size(terms) > 0)
        page_fact(page, "Objective", "%.6g", page_number(summary, "objective"));
    for (size_t k = 0; json_array_size(terms) > 1 && k < json_array_size(terms); k++) {
        const char *kind =
            json_string_value(json_array_get(json_object_get(summary, "term_kinds"), k));
        char name[64];
        (void)snprintf(name, sizeof name, "Term %zu, %s", k + 1, kind ? kind : "");
        page_fact(page, name, "%.6g", json_number_value(json_array_get(terms, k)));
    }
    if (!isnan(page_number(summary, "gradient_norm")))
        page_fact(page, "Gradient norm", "%.3g", page_number(summary, "gradient_norm"));
    if (task_is(page, "optimize"))
        page_fact(page, "Iterations", "%.0f", page_number(summary, "iterations"));
    page_fact(page, "Evaluations", "%.0f", page_number(summary, "evaluations"));
    seconds_fact(page, "Time", "wall_seconds");
    page_print(page, "</dl>\n");
}

static struct line history_line(struct sheet history, size_t column, const char *label)
{
    struct line line = {.count = history.rows,
                        .x = history.cells + HISTORY_ITERATION,
                        .y = history.cells + column,
                        .x_stride = history.columns,
                        .y_stride = history.columns};
    (void)snprintf(line.label, sizeof line.label, "%s", label);
    return line;
}

static void section_convergence(struct page *page, struct sheet history)
{
    if (history.rows < 2)
        return;
    page_print(page, "<h2>Convergence</h2>\n<div class=\"figures few\">");
    struct chart chart = {.title = "Objective",
                          .x = axis_empty("iteration"),
                          .y = axis_empty("objective J"),
                          .count = 1,
                          .lines = {history_line(history, HISTORY_OBJECTIVE, "")}};
    chart.x.is_whole = true;
    chart.y.is_logarithmic = page_number(page->summary, "objective") >= 0;
    chart_draw(page, &chart);

    chart.title = "Gradient";
    chart.y.label = "2-norm";
    chart.y.is_logarithmic = true;
    chart.lines[0] = history_line(history, HISTORY_PROJECTED, "");
    for (size_t k = 0; k < history.rows && chart.count == 1; k++) {
        const double *row = history.cells + k * history.columns;
        if (row[HISTORY_PROJECTED] > 0.99 * row[HISTORY_GRADIENT])
            continue;
        chart.lines[0] = history_line(history, HISTORY_PROJECTED, "projected on the constraints");
        chart.lines[chart.count] = history_line(history, HISTORY_GRADIENT, "whole");
        chart.lines[chart.count].stroke = STROKE_DASHED;
        chart.lines[chart.count++].colour = CHART_GREY;
    }
    chart_draw(page, &chart);
    page_print(page, "</div>\n");
}

static void section_check(struct page *page)
{
    static const char *const NUMBERS[] = {"adjoint", "finite_difference", "error", "allowed"};
    const json_t *rows = json_object_get(page->summary, "check");
    if (json_array_size(rows) == 0)
        return;
    page_print(page, "<h2>Directional derivatives</h2>\n<div class=scroll><table><tr><th>Control"
                     "<th>Direction<th>Adjoint<th>Finite difference<th>Error<th>Allowed<th>\n");
    for (size_t k = 0; k < json_array_size(rows); k++) {
        const json_t *row = json_array_get(rows, k);
        page_print(page, "<tr><td>");
        page_text(page, page_string(row, "control"));
        page_print(page, "<td>");
        page_text(page, page_string(row, "direction"));
        for (size_t j = 0; j < sizeof NUMBERS / sizeof *NUMBERS; j++)
            page_print(page, "<td>%.*g", j < 2 ? 9 : 2, page_number(row, NUMBERS[j]));
        page_print(page, "<td>%s\n",
                   json_is_true(json_object_get(row, "passed")) ? "passed" : "<b>failed</b>");
    }
    page_print(page, "</table></div>\n");
}

static struct line trace_line(struct page *page, const json_t *times, const json_t *values,
                              const char *label)
{
    size_t time_count = 0;
    struct line line = {.x = page_numbers(page, times, &time_count),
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
    const bool are_points = strcmp(page_string(data, "form"), "points") == 0;
    struct line before = trace_line(page, times, json_object_get(trace, "before"), "before");
    before.stroke = STROKE_DASHED;
    before.colour = CHART_GREY;
    struct line wanted =
        trace_line(page, json_object_get(data, "times"), json_object_get(data, "values"),
                   are_points ? "data" : "target");
    wanted.stroke = are_points ? STROKE_DOTS : STROKE_BROAD;
    wanted.holds = strcmp(page_string(data, "form"), "hold") == 0;
    wanted.colour = 1;
    const struct line after = trace_line(page, times, json_object_get(trace, "after"),
                                         task_is(page, "optimize") ? "after" : "model");

    struct chart chart = {.title = page_string(trace, "label"),
                          .x = axis_empty("time"),
                          .y = axis_empty("value"),
                          .count = 3,
                          .lines = {wanted, before, after}};
    for (size_t k = 0; k < after.count; k++)
        axis_include(&chart.x, after.x_offset + after.x[k]);
    chart_draw(page, &chart);
}

static void section_outputs(struct page *page)
{
    const json_t *traces = json_object_get(page->sketches, "traces");
    if (json_array_size(traces) == 0)
        return;
    page_print(page, "<h2>Outputs against the data</h2>\n<div class=\"figures%s\">",
               json_array_size(traces) < 3 ? " few" : "");
    for (size_t i = 0; i < json_array_size(traces); i++)
        draw_trace(page, json_array_get(traces, i));
    page_print(page, "</div>\n");
}

static void count_fact(struct page *page, const char *name, const json_t *object, const char *key)
{
    if (page_number(object, key) > 0)
        page_fact(page, name, "%.0f", page_number(object, key));
}

static void section_plan(struct page *page)
{
    const json_t *solver = json_object_get(page->summary, "solver");
    const json_t *effort = json_object_get(page->summary, "effort");
    const json_t *traffic = json_object_get(page->summary, "traffic");
    const size_t edges = json_array_size(json_object_get(solver, "partitions"));
    if (edges == 0)
        return;
    page_print(page, "<h2>Plan</h2>\n<dl>");
    page_fact(page, "Algorithm", "%s", page_string(solver, "algorithm"));
    page_fact(page, "Partitions", "%zu", edges - 1);
    count_fact(page, "Workers", effort, "workers");
    page_fact(page, "Stepper", "%s", page_string(solver, "stepper"));
    page_fact(page, "Propagator", "%s", page_string(solver, "propagator"));
    page_fact(page, "rtol", "%g", page_number(solver, "rtol"));
    count_fact(page, "Checkpoints", solver, "checkpoints");
    count_fact(page, "Windows recomputed", effort, "recomputed_windows");
    count_fact(page, "Sweeps", effort, "sweeps");
    count_fact(page, "Recoveries", effort, "recoveries");
    page_print(page, "</dl>\n<dl>");
    seconds_fact(page, "One evaluation, predicted", "predicted_evaluation_seconds");
    seconds_fact(page, "One evaluation, measured", "measured_evaluation_seconds");
    seconds_fact(page, "CPU time", "cpu_seconds");
    seconds_fact(page, "Critical path, modelled", "critical_path_seconds");
    page_fact(page, "Traffic, sent of raw", "%.3g of %.3g MB",
              page_number(traffic, "sent_bytes") / 1e6, page_number(traffic, "raw_bytes") / 1e6);
    page_print(page, "</dl>\n");
}

static void write_page(struct page *page)
{
    struct sheet history = page_read_sheet(page, "history.csv");
    if (history.columns < HISTORY_COLUMNS_USED)
        history.rows = 0;
    write_head(page);
    write_verdict(page);
    write_headline(page, history);
    section_convergence(page, history);
    section_check(page);
    report_section_controls(page);
    section_outputs(page);
    section_state(page);
    section_timeline(page);
    section_plan(page);
    page_print(page, "<footer>Computed by paradj ");
    page_text(page, page_string(page->summary, "paradj"));
    page_print(page,
               ". The numbers are in result.json and the arrays beside it.</footer>\n</html>\n");
}

bool report_write(FILE *file, const char *folder, struct error *err)
{
    struct page page = {.file = file, .folder = folder};
    page.summary = page_read_document(&page, "result.json");
    page.sketches = page_read_document(&page, "report.json");
    write_page(&page);
    if (page.arena.failed)
        (void)fail_memory(&page.err);
    json_decref(page.summary);
    json_decref(page.sketches);
    arena_release(&page.arena);
    if (page.err.kind != ERROR_NONE)
        *err = page.err;
    return page.err.kind == ERROR_NONE;
}

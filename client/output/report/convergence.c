/* The objective and the gradient's norm at each iteration. */
#include "client/output/report/chart.h"
#include "client/output/report/sections.h"
#include "common/outcome.h"

static struct chart_line history_line(struct sheet history, size_t column, const char *label)
{
    struct chart_line line = {.count = history.rows,
                              .x = history.cells + HISTORY_ITERATION,
                              .y = history.cells + column,
                              .x_stride = history.columns,
                              .y_stride = history.columns};
    (void)snprintf(line.label, sizeof line.label, "%s", label);
    return line;
}

static bool constraints_act(struct sheet history)
{
    for (size_t k = 0; k < history.rows; k++) {
        const double *row = history.cells + k * history.columns;
        if (projection_matters(row[HISTORY_PROJECTED], row[HISTORY_GRADIENT]))
            return true;
    }
    return false;
}

void report_convergence(struct page *page)
{
    const struct sheet history = page->history;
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
    if (constraints_act(history)) {
        chart.lines[0] = history_line(history, HISTORY_PROJECTED, "projected on the constraints");
        chart.lines[1] = history_line(history, HISTORY_GRADIENT, "whole");
        chart.lines[1].stroke = STROKE_DASHED;
        chart.lines[1].colour = CHART_GREY;
        chart.count = 2;
    }
    chart_draw(page, &chart);
    page_print(page, "</div>\n");
}

/* The job's name, how it ended, and its main numbers. */
#include "client/output/report/sections.h"
#include "common/outcome.h"

#include <math.h>

static void write_verdict(struct page *page)
{
    const json_t *summary = page->summary;
    const bool is_good = page_string_is(summary, "status", "done") &&
                         !json_is_false(json_object_get(summary, "converged"));
    const char *error = page_string(summary, "error"), *note = page_string(summary, "note");
    page_print(page, "<p class=\"verdict%s\"><b>", is_good ? "" : " warning");
    page_text(page, page_string(summary, "task"));
    page_print(page, ", ");
    page_text(page, page_string(summary, "status"));
    page_print(page, "</b>");
    if (error[0] || !page_string_is(summary, "stop_reason", "completed")) {
        page_print(page, " &ndash; ");
        page_text(page, error[0] ? error : page_string(summary, "stop_message"));
    }
    page_print(page, "</p>\n");
    if (note[0]) {
        page_print(page, "<p class=aside>Note: ");
        page_text(page, note);
        page_print(page, "</p>\n");
    }
}

static void write_headline(struct page *page)
{
    const json_t *summary = page->summary, *terms = json_object_get(summary, "terms");
    page_print(page, "<dl>");
    if (page->history.rows > 1)
        page_fact(page, "Objective at the start", "%.6g", page->history.cells[HISTORY_OBJECTIVE]);
    if (json_array_size(terms) > 0)
        page_fact(page, "Objective", "%.6g", page_number(summary, "objective"));
    for (size_t k = 0; json_array_size(terms) > 1 && k < json_array_size(terms); k++) {
        const char *kind =
            json_string_value(json_array_get(json_object_get(summary, "term_kinds"), k));
        char name[64];
        (void)snprintf(name, sizeof name, "Term %zu, %s", k + 1, kind ? kind : "");
        page_fact(page, name, "%.6g", json_number_value(json_array_get(terms, k)));
    }
    const double whole = page_number(summary, "gradient_norm");
    const double projected = page_number(summary, "projected_gradient_norm");
    if (!isnan(whole))
        page_fact(page, "Gradient norm", "%.3g", whole);
    if (projection_matters(projected, whole))
        page_fact(page, "Projected gradient", "%.3g", projected);
    if (page_is_optimization(page))
        page_fact(page, "Iterations", "%.0f", page_number(summary, "iterations"));
    page_fact(page, "Evaluations", "%.0f", page_number(summary, "evaluations"));
    page_timing_fact(page, "Time", "wall_seconds");
    page_print(page, "</dl>\n");
}

void report_overview(struct page *page)
{
    page_print(page, "<h1>");
    page_text(page, page_string(page->summary, "name"));
    page_print(page, "</h1>\n");
    write_verdict(page);
    write_headline(page);
}

/* The solver's choices, and what they cost. */
#include "client/output/report/sections.h"

static void count_fact(struct page *page, const char *name, const json_t *object, const char *key)
{
    if (page_number(object, key) > 0)
        page_fact(page, name, "%.0f", page_number(object, key));
}

static void traffic_fact(struct page *page, const char *name, const char *key)
{
    static const char *const units[] = {"kB", "MB", "GB", "TB"};
    double amount = page_number(json_object_get(page->summary, "traffic"), key) / 1e3;
    size_t unit = 0;
    for (; amount >= 999.5 && unit + 1 < sizeof units / sizeof *units; unit++)
        amount /= 1e3;
    page_fact(page, name, "%.3g %s", amount, units[unit]);
}

void report_plan(struct page *page)
{
    const json_t *solver = json_object_get(page->summary, "solver");
    const json_t *effort = json_object_get(page->summary, "effort");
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

    page_print(page, "</dl>\n<h4>One evaluation</h4>\n<dl>");
    page_timing_fact(page, "Predicted", "predicted_evaluation_seconds");
    page_timing_fact(page, "Measured", "measured_evaluation_seconds");

    page_print(page, "</dl>\n<h4>The whole job</h4>\n<dl>");
    page_timing_fact(page, "CPU time", "cpu_seconds");
    page_timing_fact(page, "Critical path, modelled", "critical_path_seconds");
    traffic_fact(page, "Data sent", "sent_bytes");
    traffic_fact(page, "Before compression", "raw_bytes");
    count_fact(page, "Windows recomputed", effort, "recomputed_windows");
    count_fact(page, "Sweeps, at most", effort, "sweeps");
    count_fact(page, "Recoveries", effort, "recoveries");
    page_print(page, "</dl>\n");
}

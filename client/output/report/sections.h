/* The report's sections, in their order. Each has a file of its name, and writes nothing if the
 * folder holds nothing for it. */
#pragma once

#include "client/output/report/page.h"

void report_overview(struct page *page);
void report_convergence(struct page *page);
void report_check(struct page *page);
void report_controls(struct page *page);
void report_outputs(struct page *page);
void report_state(struct page *page);
void report_timeline(struct page *page);
void report_plan(struct page *page);

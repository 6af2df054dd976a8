/* The comparisons of the task `check`. The verdict comes first, for a narrow screen. */
#include "client/output/report/sections.h"

static void write_row(struct page *page, const json_t *row)
{
    page_print(page, "<tr><td>%s<td>",
               json_is_true(json_object_get(row, "passed")) ? "passed" : "<b>failed</b>");
    page_text(page, page_string(row, "control"));
    page_print(page, "<td>");
    page_text(page, page_string(row, "direction"));
    page_print(page, "<td>%.9g<td>%.9g<td>%.2g<td>%.2g\n", page_number(row, "adjoint"),
               page_number(row, "finite_difference"), page_number(row, "error"),
               page_number(row, "allowed"));
}

void report_check(struct page *page)
{
    const json_t *rows = json_object_get(page->summary, "check");
    if (json_array_size(rows) == 0)
        return;
    page_print(page,
               "<h2>Directional derivatives</h2>\n<div class=scroll><table><tr><th>Result"
               "<th>Control<th>Direction<th>Adjoint<th>Finite difference<th>Error<th>Allowed\n");
    for (size_t k = 0; k < json_array_size(rows); k++)
        write_row(page, json_array_get(rows, k));
    page_print(page, "</table></div>\n");
}

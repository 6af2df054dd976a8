#include "client/output/report/report.h"

#include "client/output/report/sections.h"

/* c0 to c6 are the colours of Okabe and Ito, which colour-blind readers can tell apart. In the
 * timeline p1 to p4, blue is direct, orange is adjoint, and the lighter of each is homogeneous. */
static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1b1f24;background:#fff;max-width:1180px;"
    "margin:0 auto;padding:20px 16px 40px;overflow-wrap:anywhere}\n"
    "h1{font-size:26px;margin:0}h3{font:600 15px ui-monospace,monospace;margin:18px 0 6px}\n"
    "h2{font-size:19px;margin:28px 0 10px;padding-top:14px;border-top:1px solid #dde1e6}\n"
    "h4{font-size:14px;margin:16px 0 -10px}\n"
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
    "figure{margin:0 8px 0 0;display:grid;grid-template-columns:18px 52px minmax(0,1fr);"
    "align-content:start;font-size:12px;break-inside:avoid}\n"
    "figcaption{grid-area:1/3;font-size:14px;font-weight:600;margin-bottom:6px}\n"
    ".y-label{grid-area:2/1;writing-mode:vertical-rl;rotate:180deg;text-align:center;"
    "text-orientation:sideways}.field .y-label{translate:28px}\n"
    ".x-label{grid-area:3/3;text-align:center;margin-top:19px}\n"
    ".key{grid-area:4/3;display:flex;flex-wrap:wrap;justify-content:center;gap:0 12px}\n"
    ".key span{display:flex;align-items:center;gap:4px}.key svg{width:18px;height:10px}\n"
    ".ramp{width:110px;height:10px;border:1px solid #8c959f}\n"
    ".plot{grid-area:2/3;width:100%;height:190px;overflow:visible}\n"
    ".field{max-width:380px}.field .plot{height:auto;aspect-ratio:1}\n"
    "image{image-rendering:pixelated}text{font-size:11px;fill:#444c56}\n"
    "text.x{text-anchor:middle}text.y{text-anchor:end}"
    "text.remark{text-anchor:middle;font-size:15px}\n"
    ".grid{stroke:#e8ebee}.border{fill:none;stroke:#8c959f}\n"
    "path{fill:none;stroke-width:1.8;stroke-linejoin:round;stroke-linecap:round;"
    "vector-effect:non-scaling-stroke}\n"
    ".dashed{stroke-dasharray:4 4;stroke-width:1.3}.dots{stroke-width:5}.discs{stroke-width:9}"
    ".broad{stroke-width:7;stroke-opacity:.5}\n"
    ".c0{stroke:#0072b2}.c1{stroke:#e69f00}.c2{stroke:#009e73}.c3{stroke:#cc79a7}"
    ".c4{stroke:#56b4e9}.c5{stroke:#d55e00}.c6{stroke:#000}.c7{stroke:#858d96}.c8{stroke:#222}\n"
    ".p0{fill:#858d96}.p1{fill:#0072b2}.p2{fill:#8fd0f5}.p3{fill:#c85400}.p4{fill:#f5c35a}\n"
    ".wait{fill:#eceef1}.handover{stroke:#222;stroke-width:1}\n"
    "@media(max-width:480px){.key,.timeline figcaption{grid-column:1/4}dl{gap:10px 22px}}\n";

static void write_head(struct page *page)
{
    page_print(
        page, "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n"
              "<meta name=viewport content=\"width=device-width, initial-scale=1\">\n"
              "<meta http-equiv=Content-Security-Policy "
              "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n<title>");
    page_text(page, page_string(page->summary, "name"));
    page_print(page, " - paradj</title>\n<style>\n%s</style>\n", style);
}

static void write_page(struct page *page)
{
    write_head(page);
    report_overview(page);
    report_convergence(page);
    report_check(page);
    report_controls(page);
    report_outputs(page);
    report_state(page);
    report_timeline(page);
    report_plan(page);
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
    page.history = page_read_sheet(&page, "history.csv");
    if (page.history.columns < HISTORY_COLUMNS_USED)
        page.history.rows = 0;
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

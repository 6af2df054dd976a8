#include "client/output/report/chart.h"

#include <math.h>

enum {
    MOST_BUCKETS = 500, /* about a chart's width in pixels */
    FEW_DOTS = 20,      /* have room to be large, so that a curve through them does not hide them */
};

static const double margin = 0.05; /* of the range, above and below */

static const double bound_reach = 3; /* ranges of the curves, beyond them */

/* Stands for the bounds in the key. */
static const struct chart_line bound_line = {
    .label = "bound", .count = 2, .stroke = STROKE_DASHED, .colour = CHART_GREY};

static const char *style_of(const struct chart_line *line)
{
    static const char *const styles[] = {
        [STROKE_SOLID] = "solid",
        [STROKE_DASHED] = "dashed",
        [STROKE_DOTS] = "dots",
        [STROKE_BROAD] = "broad",
    };
    if (line->count == 1 || (line->stroke == STROKE_DOTS && line->count <= FEW_DOTS))
        return "discs";
    return styles[line->stroke];
}

static double x_of(const struct chart_line *line, size_t k)
{
    return line->x ? line->x_offset + line->x[k * line->x_stride] : (double)(k + 1);
}

static double y_of(const struct chart_line *line, size_t k)
{
    return line->y[k * line->y_stride];
}

/* Returns whether the pen is down afterwards. */
static bool draw_point(struct page *page, const struct frame *frame, const struct chart_line *line,
                       size_t k, bool pen_is_down)
{
    const double x = AXES_EXTENT * axis_place(&frame->x, x_of(line, k));
    const double y = AXES_EXTENT * (1 - axis_place(&frame->y, y_of(line, k)));
    if (!isfinite(x) || !isfinite(y))
        return false;
    if (line->stroke == STROKE_DOTS || !pen_is_down)
        page_print(page, "M%.1f %.1fh.01", x, y);
    else if (line->holds && k + 1 == line->count)
        page_print(page, "H%.1f", x); /* the last value lasts no time */
    else if (line->holds)
        page_print(page, "H%.1fV%.1f", x, y);
    else
        page_print(page, "L%.1f %.1f", x, y);
    return true;
}

static void draw_line(struct page *page, const struct frame *frame, const struct chart_line *line)
{
    page_print(page, "<path class=\"%s c%zu\" d=\"", style_of(line), line->colour);
    const size_t bucket = line->count / MOST_BUCKETS + 1;
    bool pen_is_down = false;
    for (size_t first = 0; first < line->count; first += bucket) {
        size_t least = first, most = first;
        for (size_t k = first; k < first + bucket && k < line->count; k++) {
            least = y_of(line, k) < y_of(line, least) ? k : least;
            most = y_of(line, k) > y_of(line, most) ? k : most;
        }
        pen_is_down = draw_point(page, frame, line, least < most ? least : most, pen_is_down);
        if (least != most)
            pen_is_down = draw_point(page, frame, line, least < most ? most : least, pen_is_down);
    }
    page_print(page, "\"/>\n");
}

static void draw_key(struct page *page, const struct chart_line *line)
{
    if (!line->label[0] || line->count == 0)
        return;
    page_print(page, "<span><svg><path class=\"%s c%zu\" d=\"%s\"/></svg>", style_of(line),
               line->colour, line->stroke == STROKE_DOTS ? "M9 5h.01" : "M3 5h12");
    page_text(page, line->label);
    page_print(page, "</span>");
}

/* Whether a bound can be shown without flattening the curves. */
static bool is_near(const struct axis *axis, double bound)
{
    const double reach = bound_reach * (axis->high - axis->low);
    return reach == 0 || (bound >= axis->low - reach && bound <= axis->high + reach);
}

void chart_draw(struct page *page, const struct chart *chart)
{
    struct frame frame = {.title = chart->title, .x = chart->x, .y = chart->y, .style = "chart"};
    const bool fits_x = chart->x.low > chart->x.high;
    for (size_t i = 0; i < chart->count; i++) {
        const struct chart_line *line = &chart->lines[i];
        for (size_t k = 0; k < line->count; k++) {
            axis_include(&frame.y, y_of(line, k));
            if (fits_x)
                axis_include(&frame.x, x_of(line, k));
        }
    }
    double bounds[CHART_MOST_BOUNDS];
    size_t bound_count = 0;
    for (size_t k = 0; k < chart->bound_count; k++)
        if (is_near(&frame.y, chart->bounds[k]))
            bounds[bound_count++] = chart->bounds[k];
    axis_include_all(&frame.y, bounds, bound_count, 1);
    axis_pad(&frame.x, margin / 3);
    axis_pad(&frame.y, margin);

    axes_open(page, &frame);
    for (size_t k = 0; k < bound_count; k++)
        page_print(page, "<path class=\"dashed c%d\" d=\"M0 %.1fH%d\"/>", CHART_GREY,
                   AXES_EXTENT * (1 - axis_place(&frame.y, bounds[k])), AXES_EXTENT);
    for (size_t i = 0; i < chart->count; i++)
        draw_line(page, &frame, &chart->lines[i]);
    axes_end_contents(page);
    axes_end_marks(page, &frame);
    for (size_t i = 0; i < chart->count; i++)
        draw_key(page, &chart->lines[i]);
    if (bound_count > 0)
        draw_key(page, &bound_line);
    axes_close(page);
}

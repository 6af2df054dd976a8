#include "client/output/report/axes.h"

#include <math.h>

enum {
    MOST_INTERVALS = 5,
    FEW_DECADES = 3, /* then 3, 30 and so on are marked too */
};

/* A range narrower than this part of its values is labelled as an offset and a remainder. */
static const double narrow = 1e-3;

/* An axis with a tick outside these sizes has all its ticks written with exponents. */
static const double least_plain = 1e-3, most_plain = 99999;

/* Keeps rounding from losing a tick at the end of an axis, or from lowering an exponent. */
static const double slack = 1e-9;

struct ticks {
    size_t count;
    struct tick {
        double place, value;
    } items[2 * (MOST_INTERVALS + 1)];
    bool need_exponents;
};

struct axis axis_empty(const char *label)
{
    return (struct axis){.label = label, .low = INFINITY, .high = -INFINITY};
}

void axis_include(struct axis *axis, double value)
{
    if (!isfinite(value) || (axis->is_logarithmic && value <= 0))
        return;
    axis->low = fmin(axis->low, value);
    axis->high = fmax(axis->high, value);
}

void axis_include_all(struct axis *axis, const double *values, size_t count, size_t stride)
{
    for (size_t k = 0; k < count; k++)
        axis_include(axis, values[k * stride]);
}

void axis_pad(struct axis *axis, double margin)
{
    if (axis->low > axis->high)
        axis->low = axis->high = axis->is_logarithmic ? 1 : 0;
    if (axis->is_logarithmic && axis->high >= 10 * axis->low) {
        const double factor = pow(10, margin * (log10(axis->high) - log10(axis->low)));
        axis->low /= factor;
        axis->high *= factor;
        return;
    }
    axis->is_logarithmic = false; /* less than a decade would have too few ticks */
    double room = margin * (axis->high - axis->low);
    if (axis->high - axis->low <= 1e-14 * fabs(axis->high))
        room = axis->high != 0 && !axis->is_whole ? fabs(axis->high) / 2 : 1;
    axis->low -= room;
    axis->high += room;
}

double axis_place(const struct axis *axis, double value)
{
    if (axis->is_logarithmic)
        return (log(value) - log(axis->low)) / (log(axis->high) - log(axis->low));
    return (value - axis->low) / (axis->high - axis->low);
}

/* 1, 2 or 5 times a power of ten. */
static double tick_spacing(double range, bool is_whole)
{
    const double least = range / MOST_INTERVALS, power = pow(10, floor(log10(least)));
    double spacing = 10 * power;
    if (least <= 5 * power)
        spacing = (least <= 2 * power ? 2 : 5) * power;
    if (least <= power)
        spacing = power;
    return is_whole ? fmax(spacing, 1) : spacing;
}

static double offset_of(const struct axis *axis)
{
    const double range = axis->high - axis->low;
    if (axis->is_logarithmic || range >= narrow * fabs(axis->low))
        return 0;
    const double unit = pow(10, ceil(log10(range)));
    return floor(axis->low / unit) * unit;
}

static void add_tick(struct ticks *ticks, double place, double value)
{
    ticks->items[ticks->count++] = (struct tick){place, value};
    if (value != 0 && (fabs(value) < least_plain * (1 - slack) || fabs(value) > most_plain))
        ticks->need_exponents = true;
}

static struct ticks choose_ticks(const struct axis *axis)
{
    const bool is_logarithmic = axis->is_logarithmic;
    const double offset = offset_of(axis);
    const double low = is_logarithmic ? log10(axis->low) : axis->low - offset;
    const double high = is_logarithmic ? log10(axis->high) : axis->high - offset;
    const double spacing = is_logarithmic ? ceil((high - low) / MOST_INTERVALS)
                                          : tick_spacing(high - low, axis->is_whole);
    struct ticks ticks = {0};
    for (int k = 0; k <= MOST_INTERVALS; k++) {
        const double tick = (ceil(low / spacing - slack) + k) * spacing;
        if (tick <= high + slack * spacing)
            add_tick(&ticks, (tick - low) / (high - low), is_logarithmic ? pow(10, tick) : tick);
        const double between = tick - 1 + log10(3);
        if (is_logarithmic && high - low < FEW_DECADES && between >= low && between <= high)
            add_tick(&ticks, (between - low) / (high - low), pow(10, between));
    }
    return ticks;
}

static void draw_tick(struct page *page, bool is_x, struct tick tick, bool has_exponent)
{
    const double percent = 100 * (is_x ? tick.place : 1 - tick.place);
    if (is_x)
        page_print(page,
                   "<line class=grid x1=%.2f%% x2=%.2f%% y1=0 y2=100%% />"
                   "<text class=x x=%.2f%% y=100%% dy=15>",
                   percent, percent, percent);
    else
        page_print(page,
                   "<line class=grid y1=%.2f%% y2=%.2f%% x1=0 x2=100%% />"
                   "<text class=y y=%.2f%% x=-5 dy=4>",
                   percent, percent, percent);
    const double exponent =
        has_exponent && tick.value != 0 ? floor(log10(fabs(tick.value)) + slack) : 0;
    page_print(page, "%.5g", tick.value / pow(10, exponent) + 0.0); /* never -0 */
    if (exponent != 0)
        page_print(page, "e%.0f", exponent);
    page_print(page, "</text>");
}

static void draw_ticks(struct page *page, const struct axis *axis, bool is_x)
{
    if (!axis->label)
        return;
    const struct ticks ticks = choose_ticks(axis);
    for (size_t k = 0; k < ticks.count; k++)
        draw_tick(page, is_x, ticks.items[k], ticks.need_exponents);
}

static void draw_label(struct page *page, const struct axis *axis, const char *style)
{
    if (!axis->label)
        return;
    page_print(page, "<div class=%s>", style);
    page_text(page, axis->label);
    const double offset = offset_of(axis);
    if (offset != 0)
        page_print(page, " %s %.15g", offset > 0 ? "&minus;" : "+", fabs(offset));
    page_print(page, "</div>");
}

void axes_open(struct page *page, const struct frame *frame)
{
    page_print(page, "<figure class=%s><figcaption>", frame->style);
    page_text(page, frame->title);
    page_print(page, "</figcaption>");
    draw_label(page, &frame->y, "y-label");
    page_print(page, "<svg class=plot role=img aria-label=\"");
    page_text(page, frame->title);
    page_print(page, "\"");
    if (frame->height > 0)
        page_print(page, " style=\"height:%zupx\"", frame->height);
    page_print(page, ">");
    draw_ticks(page, &frame->x, true);
    draw_ticks(page, &frame->y, false);
    page_print(page, "\n<svg viewBox=\"0 0 %d %d\" preserveAspectRatio=none>", AXES_EXTENT,
               AXES_EXTENT);
}

void axes_end_contents(struct page *page)
{
    page_print(page, "</svg><rect class=border width=100%% height=100%% />");
}

void axes_end_marks(struct page *page, const struct frame *frame)
{
    page_print(page, "</svg>");
    draw_label(page, &frame->x, "x-label");
    page_print(page, "<div class=key>");
}

void axes_close(struct page *page)
{
    page_print(page, "</div></figure>\n");
}

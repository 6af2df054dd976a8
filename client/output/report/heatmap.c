#include "client/output/report/heatmap.h"

#include "client/output/report/png.h"
#include "common/sizes.h"

#include <float.h>
#include <math.h>

enum {
    MOST_PIXELS = 256, /* along each side */
    ANCHORS = 5,
};

/* Each varies in lightness, and avoids red against green. */
static const uint32_t diverging[ANCHORS] = {0x08306b, 0x4a9bd1, 0xf7f7f7, 0xf0a040, 0x7f3008};
static const uint32_t rising[ANCHORS] = {0xf7f7f7, 0xfad9a0, 0xf0a040, 0xc4601a, 0x7f3008};
static const uint32_t falling[ANCHORS] = {0x08306b, 0x2466a5, 0x4a9bd1, 0xb0d2ea, 0xf7f7f7};

/* Values of the other sign below this part of the largest are rounding or ripple. */
static const double negligible = 0.01;

struct scale {
    double low, high;
    const uint32_t *anchors;
};

/* For a range that is not a single value. */
static struct scale choose_scale(struct axis range)
{
    const double size = fmax(fabs(range.low), fabs(range.high));
    if (range.low < -negligible * size && range.high > negligible * size)
        return (struct scale){-size, size, diverging};
    return (struct scale){range.low, range.high, range.high > negligible * size ? rising : falling};
}

/* Where a column's colour begins on the x axis, for any but the first. */
static double left_edge(const struct heatmap *map, size_t column)
{
    const double place = map->places[column * map->place_stride];
    return map->holds ? place : (map->places[(column - 1) * map->place_stride] + place) / 2;
}

/* The column at the left edge of a pixel, of `pixels` across the map. */
static size_t column_at(const struct heatmap *map, size_t pixel, size_t pixels)
{
    if (!map->places || (pixel == pixels && !map->holds))
        return pixel * map->width / pixels;
    const struct axis *axis = &map->frame.x;
    const double x = axis->low + (double)pixel / (double)pixels * (axis->high - axis->low);
    size_t low = 0, high = map->width;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        if (left_edge(map, middle) <= x)
            low = middle;
        else
            high = middle;
    }
    return low;
}

static double value_at(const struct heatmap *map, size_t i, size_t j)
{
    return map->values[i * map->x_stride + j * map->y_stride];
}

static double mean_of(const struct heatmap *map)
{
    double sum = 0;
    for (size_t j = 0; j < map->height; j++)
        for (size_t i = 0; i < map->width; i++)
            sum += value_at(map, i, j);
    return sum / (double)(map->width * map->height);
}

/* The columns and rows that one pixel stands for, without `right` and `top`. */
struct patch {
    size_t left, right, bottom, top;
};

static double furthest_from(double mean, const struct heatmap *map, struct patch patch)
{
    double furthest = value_at(map, patch.left, patch.bottom);
    for (size_t j = patch.bottom; j < patch.top; j++)
        for (size_t i = patch.left; i < patch.right; i++)
            if (fabs(value_at(map, i, j) - mean) > fabs(furthest - mean))
                furthest = value_at(map, i, j);
    return furthest;
}

static void fill_palette(const uint32_t *anchors, uint8_t palette[3 * PNG_COLOURS])
{
    for (size_t level = 0; level < PNG_COLOURS; level++) {
        const double place = (double)level / (PNG_COLOURS - 1) * (ANCHORS - 1);
        const size_t below = level == PNG_COLOURS - 1 ? ANCHORS - 2 : (size_t)place;
        for (size_t channel = 0; channel < 3; channel++) {
            const double from = anchors[below] >> (16 - 8 * channel) & 0xff;
            const double to = anchors[below + 1] >> (16 - 8 * channel) & 0xff;
            palette[3 * level + channel] =
                (uint8_t)lround(from + (place - (double)below) * (to - from));
        }
    }
}

static void draw_image(struct page *page, const struct heatmap *map, struct scale scale)
{
    const size_t width = map->width < MOST_PIXELS && !map->places ? map->width : MOST_PIXELS;
    const size_t height = size_min(map->height, MOST_PIXELS);
    uint8_t *pixels = arena_alloc(&page->arena, height, width);
    if (!pixels)
        return;
    const double mean = mean_of(map);
    for (size_t i = 0; i < width; i++) {
        const size_t left = column_at(map, i, width), right = column_at(map, i + 1, width);
        for (size_t j = 0; j < height; j++) {
            const struct patch patch = {left, right > left ? right : left + 1,
                                        j * map->height / height, (j + 1) * map->height / height};
            const double place =
                (furthest_from(mean, map, patch) - scale.low) / (scale.high - scale.low);
            pixels[(height - 1 - j) * width + i] =
                (uint8_t)lround((PNG_COLOURS - 1) * fmin(fmax(place, 0), 1));
        }
    }
    struct png png = {.width = width, .height = height, .pixels = pixels};
    fill_palette(scale.anchors, png.palette);
    page_print(page, "<image width=%d height=%d preserveAspectRatio=none href=\"", AXES_EXTENT,
               AXES_EXTENT);
    png_print(page, &png);
    page_print(page, "\"/>");
}

/* With enough digits to tell its ends apart. */
static void draw_key(struct page *page, struct scale scale)
{
    const double size = fmax(fabs(scale.low), fabs(scale.high));
    const int digits =
        (int)fmin(3 + fmax(floor(log10(size / (scale.high - scale.low))), 0), DBL_DECIMAL_DIG);
    page_print(page, "<span>%.*g<i class=ramp style=\"background:linear-gradient(90deg", digits,
               scale.low);
    for (size_t k = 0; k < ANCHORS; k++)
        page_print(page, ",#%06x", scale.anchors[k]);
    page_print(page, ")\"></i>%.*g</span>", digits, scale.high);
}

void heatmap_draw(struct page *page, const struct heatmap *map)
{
    struct axis range = axis_empty(NULL);
    for (size_t j = 0; j < map->height; j++)
        axis_include_all(&range, map->values + j * map->y_stride, map->width, map->x_stride);
    const bool varies = range.low < range.high;
    axis_include(&range, map->scale.low);
    axis_include(&range, map->scale.high);

    struct frame frame = map->frame;
    axis_pad(&frame.x, 0);
    axis_pad(&frame.y, 0);
    axes_open(page, &frame);
    if (varies)
        draw_image(page, map, choose_scale(range));
    axes_end_contents(page);
    if (!varies)
        page_print(page, "<text class=remark x=50%% y=50%%>%.6g everywhere</text>", map->values[0]);
    axes_end_marks(page, &frame);
    if (varies)
        draw_key(page, choose_scale(range));
    axes_close(page);
}

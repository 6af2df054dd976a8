#include "client/output/report/heatmap.h"

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <zlib.h>

enum {
    MOST_PIXELS = 256, /* along each side */
    LEVELS = 255,      /* odd, so that zero has a colour of its own */
    ANCHORS = 5,
    CHUNK_OVERHEAD = 12, /* a PNG chunk's length, type and checksum */
};

/* Both differ in lightness, and avoid red against green. */
static const uint32_t DIVERGING[ANCHORS] = {0x08306b, 0x4a9bd1, 0xf7f7f7, 0xf0a040, 0x7f3008};
static const uint32_t RISING[ANCHORS] = {0xf7f7f7, 0xfad9a0, 0xf0a040, 0xc4601a, 0x7f3008};
static const uint32_t FALLING[ANCHORS] = {0x08306b, 0x2466a5, 0x4a9bd1, 0xb0d2ea, 0xf7f7f7};

/* Values of the other sign that are smaller than this part of the largest are rounding or ripple.
 */
static const double NEGLIGIBLE = 0.01;

struct scale {
    double low, high;
    const uint32_t *anchors;
};

static struct scale choose_scale(struct axis range)
{
    const double size = fmax(fabs(range.low), fabs(range.high));
    if (size == 0 || !isfinite(size))
        return (struct scale){-1, 1, DIVERGING};
    if (range.low < -NEGLIGIBLE * size && range.high > NEGLIGIBLE * size)
        return (struct scale){-size, size, DIVERGING};
    const bool is_uniform = range.low == range.high;
    if (range.high > NEGLIGIBLE * size)
        return (struct scale){is_uniform ? 0 : range.low, range.high, RISING};
    return (struct scale){range.low, is_uniform ? 0 : range.high, FALLING};
}

/* The column that is in force at a place from 0 to 1 along the axis. */
static size_t column_at(const struct heatmap *map, double place)
{
    if (!map->x)
        return (size_t)(place * (double)map->width + 1e-9);
    const double x = map->frame.x.low + place * (map->frame.x.high - map->frame.x.low);
    size_t low = 0, high = map->width;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(map->x[middle * map->x_spacing] <= x ? &low : &high) = middle;
    }
    return low;
}

static double reduce(const struct heatmap *map, size_t left, size_t right, size_t bottom,
                     size_t top)
{
    double peak = 0;
    for (size_t j = bottom; j < top; j++) {
        for (size_t i = left; i < right; i++) {
            const double value = map->values[i * map->x_stride + j * map->y_stride];
            peak = fabs(value) > fabs(peak) ? value : peak;
        }
    }
    return peak;
}

static uint8_t *put_word(uint8_t *at, size_t word)
{
    for (int shift = 24; shift >= 0; shift -= 8)
        *at++ = (uint8_t)(word >> shift);
    return at;
}

static uint8_t *put_chunk(uint8_t *at, const char *type, const uint8_t *data, size_t size)
{
    at = put_word(at, size);
    memcpy(at, type, 4);
    memcpy(at + 4, data, size);
    return put_word(at + 4 + size, crc32_z(0, at, 4 + size));
}

static void fill_palette(const uint32_t *anchors, uint8_t palette[3 * LEVELS])
{
    for (size_t level = 0; level < LEVELS; level++) {
        const double place = (double)level / (LEVELS - 1) * (ANCHORS - 1);
        const size_t below = level == LEVELS - 1 ? ANCHORS - 2 : (size_t)place;
        for (size_t channel = 0; channel < 3; channel++) {
            const double from = anchors[below] >> (16 - 8 * channel) & 0xff;
            const double to = anchors[below + 1] >> (16 - 8 * channel) & 0xff;
            palette[3 * level + channel] =
                (uint8_t)lround(from + (place - (double)below) * (to - from));
        }
    }
}

static void print_base64(struct page *page, const uint8_t *bytes, size_t size)
{
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t at = 0; at < size; at += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (at + k < size ? bytes[at + k] : 0U);
        for (size_t k = 0; k < 4; k++)
            (void)fputc(at + k <= size ? DIGITS[group >> (18 - 6 * k) & 63] : '=', page->file);
    }
}

/* Each row of `rows` begins with PNG's filter byte, which is 0. */
static void print_png(struct page *page, const uint8_t *rows, size_t width, size_t height,
                      const uint32_t *anchors)
{
    static const uint8_t SIGNATURE[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'};
    uint8_t header[13] = {[8] = 8, [9] = 3}, palette[3 * LEVELS]; /* 8 bits, with a palette */
    (void)put_word(put_word(header, width), height);
    fill_palette(anchors, palette);

    uLongf packed_size = compressBound((width + 1) * height);
    uint8_t *packed = arena_alloc(&page->arena, packed_size, 1);
    uint8_t *png = arena_alloc(
        &page->arena,
        sizeof SIGNATURE + sizeof header + sizeof palette + packed_size + 4 * CHUNK_OVERHEAD, 1);
    if (!packed || !png || compress(packed, &packed_size, rows, (width + 1) * height) != Z_OK) {
        (void)fail_memory(&page->err);
        return;
    }
    uint8_t *end = mempcpy(png, SIGNATURE, sizeof SIGNATURE);
    end = put_chunk(end, "IHDR", header, sizeof header);
    end = put_chunk(end, "PLTE", palette, sizeof palette);
    end = put_chunk(end, "IDAT", packed, packed_size);
    end = put_chunk(end, "IEND", header, 0);
    page_print(page,
               "<image width=%d height=%d preserveAspectRatio=none href=\"data:image/png;base64,",
               AXES_EXTENT, AXES_EXTENT);
    print_base64(page, png, (size_t)(end - png));
    page_print(page, "\"/>");
}

static void draw_key(struct page *page, struct scale scale, struct axis range)
{
    if (range.low == range.high) {
        page_print(page, "<span>%.6g everywhere</span>", range.low);
        return;
    }
    page_print(page, "<span>%.3g<i class=ramp style=\"background:linear-gradient(90deg", scale.low);
    for (size_t k = 0; k < ANCHORS; k++)
        page_print(page, ",#%06x", scale.anchors[k]);
    page_print(page, ")\"></i>%.3g</span>", scale.high);
}

void heatmap_draw(struct page *page, const struct heatmap *map)
{
    const size_t width = map->width < MOST_PIXELS && !map->x ? map->width : MOST_PIXELS;
    const size_t height = map->height < MOST_PIXELS ? map->height : MOST_PIXELS;
    double *peaks = arena_doubles(&page->arena, height, width);
    uint8_t *rows = arena_alloc(&page->arena, height, width + 1);
    if (!peaks || !rows)
        return;
    for (size_t i = 0; i < width; i++) {
        const size_t left = column_at(map, (double)i / (double)width);
        const size_t right = column_at(map, (double)(i + 1) / (double)width);
        for (size_t j = 0; j < height; j++)
            peaks[(height - 1 - j) * width + i] =
                reduce(map, left, right > left ? right : left + 1, j * map->height / height,
                       (j + 1) * map->height / height);
    }
    struct axis range = axis_empty(NULL);
    for (size_t j = 0; j < map->height; j++)
        for (size_t i = 0; i < map->width; i++)
            axis_include(&range, map->values[i * map->x_stride + j * map->y_stride]);
    const struct scale scale = choose_scale(range);
    for (size_t k = 0; k < width * height; k++) {
        const double place = (peaks[k] - scale.low) / (scale.high - scale.low);
        rows[k + k / width + 1] = (uint8_t)lround((LEVELS - 1) * fmin(fmax(place, 0), 1));
    }

    struct frame frame = map->frame;
    axis_pad(&frame.x, 0);
    axis_pad(&frame.y, 0);
    axes_open(page, &frame);
    print_png(page, rows, width, height, scale.anchors);
    axes_end_contents(page);
    axes_end_marks(page, &frame);
    draw_key(page, scale, range);
    axes_close(page);
}

#include "client/output/report/arrays.h"

#include "client/output/report/chart.h"
#include "client/output/report/heatmap.h"
#include "common/sizes.h"

#include <math.h>
#include <string.h>

enum {
    TITLE_SIZE = 256,
    MOST_FIELDS = 4, /* of one state; a plugin may have many */
};

static const char *part_name(size_t part, size_t parts)
{
    if (parts == 1)
        return "";
    return part == 0 ? ", real part" : ", imaginary part";
}

/* A chart that holds the picture's bounds, and no curve yet. */
static struct chart begin_chart(const struct picture *picture, const char *title, struct axis x)
{
    static const char *const bounds[] = {"lower", "upper"};
    struct chart chart = {.title = title, .x = x, .y = picture->scale};
    for (size_t k = 0; k < sizeof bounds / sizeof *bounds; k++)
        if (!isnan(page_number(picture->control, bounds[k])))
            chart.bounds[chart.bound_count++] = page_number(picture->control, bounds[k]);
    return chart;
}

/* An axis for things that are numbered from 1. */
static struct axis counting_axis(const char *label, size_t count)
{
    return (struct axis){.label = label, .low = 0.5, .high = (double)count + 0.5, .is_whole = true};
}

static struct axis row_axis(const struct columns *columns)
{
    if (!columns->times)
        return counting_axis(columns->row_label, columns->rows);
    return (struct axis){.label = columns->row_label,
                         .low = columns->times[0],
                         .high = columns->times[(columns->rows - 1) * columns->time_stride]};
}

/* A map with the rows along x and the columns along y, of the first part. */
static struct heatmap map_of(const struct picture *picture, const char *title,
                             const struct columns *columns)
{
    const struct axis y = counting_axis(columns->column_label, columns->count);
    return (struct heatmap){
        .frame = {.title = title, .x = row_axis(columns), .y = y, .style = "chart"},
        .scale = picture->scale,
        .values = columns->values,
        .width = columns->rows,
        .height = columns->count,
        .x_stride = columns->stride,
        .y_stride = columns->parts,
        .places = columns->times,
        .place_stride = columns->time_stride,
        .holds = columns->holds};
}

struct columns columns_of(const struct npy_view *array)
{
    const size_t rows = array->form.shape[0], parts = array->form.is_complex ? 2 : 1;
    const size_t stride = npy_form_doubles(&array->form) / rows;
    return (struct columns){.rows = rows,
                            .count = stride / parts,
                            .parts = parts,
                            .values = array->values,
                            .stride = stride};
}

static void label_line(struct chart_line *line, const struct columns *columns, size_t j)
{
    const char *part = part_name(j % columns->parts, columns->parts);
    if (columns->count > 1)
        (void)snprintf(line->label, sizeof line->label, "%s %zu%s", columns->column_label,
                       j / columns->parts + 1, part);
    else if (columns->parts > 1)
        (void)snprintf(line->label, sizeof line->label, "%s", part + strlen(", "));
}

static void draw_as_curves(struct page *page, const struct picture *picture,
                           const struct columns *columns)
{
    struct chart chart = begin_chart(picture, picture->title, row_axis(columns));
    for (size_t j = 0; j < columns->count * columns->parts; j++) {
        struct chart_line *line = &chart.lines[chart.count++];
        *line = (struct chart_line){.count = columns->rows,
                                    .x = columns->times,
                                    .y = columns->values + j,
                                    .x_stride = columns->time_stride,
                                    .y_stride = columns->stride,
                                    .holds = columns->holds,
                                    .colour = j};
        label_line(line, columns, j);
    }
    chart_draw(page, &chart);
}

void columns_draw(struct page *page, const struct picture *picture, const struct columns *columns)
{
    if (columns->count * columns->parts <= CHART_COLOURS) {
        draw_as_curves(page, picture, columns);
        return;
    }
    for (size_t part = 0; part < columns->parts; part++) {
        char title[TITLE_SIZE];
        (void)snprintf(title, sizeof title, "%s%s", picture->title,
                       part_name(part, columns->parts));
        struct heatmap map = map_of(picture, title, columns);
        map.values += part;
        heatmap_draw(page, &map);
    }
}

struct fields fields_of(const struct npy_form *form, size_t leading)
{
    const size_t dimensions = form->dimensions;
    if (dimensions < leading + 2 || dimensions > leading + 3)
        return (struct fields){0};
    const size_t count = dimensions == leading + 3 ? form->shape[leading] : 1;
    const size_t parts = form->is_complex ? 2 : 1;
    return (struct fields){.count = count,
                           .ny = form->shape[dimensions - 2],
                           .nx = form->shape[dimensions - 1],
                           .parts = parts,
                           .layers = size_min(count, MOST_FIELDS) * parts};
}

const double *fields_layer(struct fields fields, const double *state, size_t layer)
{
    const size_t field = layer / fields.parts, part = layer % fields.parts;
    return state + field * fields.ny * fields.nx * fields.parts + part;
}

bool fields_are_lines(struct fields fields)
{
    return fields.nx == 1 || fields.ny == 1;
}

static void name_layer(const char *name, struct fields fields, size_t layer, char title[TITLE_SIZE])
{
    const char *part = part_name(layer % fields.parts, fields.parts);
    if (fields.count > 1)
        (void)snprintf(title, TITLE_SIZE, "%s, field %zu of %zu%s", name, layer / fields.parts + 1,
                       fields.count, part);
    else
        (void)snprintf(title, TITLE_SIZE, "%s%s", name, part);
}

static struct axis grid_axis(const char *label, size_t points)
{
    const double half_cell = M_PI / (double)points;
    return (struct axis){.label = label, .low = -half_cell, .high = 2 * M_PI - half_cell};
}

static struct axis line_axis(struct fields fields)
{
    return grid_axis(fields.ny == 1 ? "x" : "y", fields.nx * fields.ny);
}

static void draw_profile(struct page *page, const struct picture *picture, const char *title,
                         struct fields fields, const double *values)
{
    const size_t count = fields.nx * fields.ny;
    double *places = arena_doubles(&page->arena, count, 1);
    if (!places)
        return;
    for (size_t i = 0; i < count; i++)
        places[i] = 2 * M_PI * (double)i / (double)count;
    struct chart chart = begin_chart(picture, title, line_axis(fields));
    chart.lines[chart.count++] = (struct chart_line){
        .count = count, .x = places, .y = values, .x_stride = 1, .y_stride = fields.parts};
    chart_draw(page, &chart);
}

void fields_draw(struct page *page, const struct picture *picture, struct fields fields,
                 const double *state, size_t layer)
{
    char title[TITLE_SIZE];
    name_layer(picture->title, fields, layer, title);
    const double *values = fields_layer(fields, state, layer);
    if (fields_are_lines(fields)) {
        draw_profile(page, picture, title, fields, values);
        return;
    }
    const struct frame frame = {.title = title,
                                .x = grid_axis("x", fields.nx),
                                .y = grid_axis("y", fields.ny),
                                .style = "field"};
    heatmap_draw(page, &(struct heatmap){.frame = frame,
                                         .scale = picture->scale,
                                         .values = values,
                                         .width = fields.nx,
                                         .height = fields.ny,
                                         .x_stride = fields.parts,
                                         .y_stride = fields.nx * fields.parts});
}

void fields_draw_history(struct page *page, const struct picture *picture, struct fields fields,
                         const struct columns *states, size_t layer)
{
    char title[TITLE_SIZE];
    name_layer(picture->title, fields, layer, title);
    struct heatmap map = map_of(picture, title, states);
    map.frame.y = line_axis(fields);
    map.values = fields_layer(fields, states->values, layer);
    map.height = fields.nx * fields.ny;
    heatmap_draw(page, &map);
}

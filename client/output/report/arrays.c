/* The sections that show arrays: the controls with their gradients, and the state. */
#include "client/output/report/chart.h"
#include "client/output/report/heatmap.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum {
    TITLE_SIZE = 128,
    MOST_FIELDS = 4, /* of one state; a plugin may have many */
    MOMENTS = 3,     /* at which a state on a grid is shown */
};

/* The three pictures of a control. */
static const struct {
    const char *subfolder, *title;
} STAGES[] = {{"start", "Before"}, {"control", "After"}, {"gradient", "Gradient"}};

enum {
    STAGE_CONTROL = 1,
    STAGE_GRADIENT,
    STAGE_COUNT,
};

/* Columns of numbers against time, or against their row's number. */
struct columns {
    const char *title, *row_label, *column_label;
    size_t rows, count, parts; /* a complex number has two parts */
    const double *values;
    size_t stride; /* from row to row */
    const double *times;
    size_t time_stride;
    bool holds;
    const json_t *bounds; /* NULL, or a control of result.json */
};

static const char *part_name(size_t part, size_t parts)
{
    if (parts == 1)
        return "";
    return part == 0 ? ", real part" : ", imaginary part";
}

static void draw_as_maps(struct page *page, const struct columns *columns, struct axis x)
{
    for (size_t part = 0; part < columns->parts; part++) {
        char title[TITLE_SIZE];
        (void)snprintf(title, sizeof title, "%s%s", columns->title,
                       part_name(part, columns->parts));
        const struct axis y = {.label = columns->column_label,
                               .low = 0.5,
                               .high = (double)columns->count + 0.5,
                               .is_whole = true};
        heatmap_draw(page, &(struct heatmap){.frame = {title, x, y, "chart", 0},
                                             .values = columns->values + part,
                                             .width = columns->rows,
                                             .height = columns->count,
                                             .x_stride = columns->stride,
                                             .y_stride = columns->parts,
                                             .x = columns->times,
                                             .x_spacing = columns->time_stride});
    }
}

static void label_line(struct line *line, const struct columns *columns, size_t j)
{
    const char *part = part_name(j % columns->parts, columns->parts);
    if (columns->count > 1)
        (void)snprintf(line->label, sizeof line->label, "%zu%s", j / columns->parts + 1, part);
    else if (columns->parts > 1)
        (void)snprintf(line->label, sizeof line->label, "%s", part + strlen(", "));
}

static void draw_columns(struct page *page, const struct columns *columns)
{
    struct axis x = {columns->row_label, 0.5, (double)columns->rows + 0.5, .is_whole = true};
    if (columns->times)
        x = (struct axis){.label = columns->row_label,
                          .low = columns->times[0],
                          .high = columns->times[(columns->rows - 1) * columns->time_stride]};
    if (columns->count * columns->parts > CHART_COLOURS) {
        draw_as_maps(page, columns, x);
        return;
    }
    struct chart chart = {.title = columns->title, .x = x, .y = axis_empty("value")};
    const double bounds[] = {page_number(columns->bounds, "lower"),
                             page_number(columns->bounds, "upper")};
    for (size_t k = 0; k < 2; k++) {
        if (isnan(bounds[k]))
            continue;
        chart.lines[chart.count] = (struct line){.count = 1,
                                                 .y = &bounds[k],
                                                 .is_level = true,
                                                 .stroke = STROKE_DASHED,
                                                 .colour = CHART_GREY};
        if (chart.count++ == 0)
            (void)snprintf(chart.lines[0].label, sizeof chart.lines[0].label, "bound");
    }
    for (size_t j = 0; j < columns->count * columns->parts; j++) {
        struct line *line = &chart.lines[chart.count++];
        *line = (struct line){.count = columns->rows,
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

/* A state on a grid is the last two or three dimensions of an array. */
struct fields {
    size_t count, ny, nx, parts;
};

static struct fields fields_of(const struct npy_form *form, size_t leading)
{
    const size_t dimensions = form->dimensions;
    if (dimensions < leading + 2 || dimensions > leading + 3)
        return (struct fields){0};
    return (struct fields){.count = dimensions == leading + 3 ? form->shape[leading] : 1,
                           .ny = form->shape[dimensions - 2],
                           .nx = form->shape[dimensions - 1],
                           .parts = form->is_complex ? 2 : 1};
}

/* The layers are each field's parts in turn. */
static size_t layer_count(struct fields fields)
{
    return (fields.count < MOST_FIELDS ? fields.count : MOST_FIELDS) * fields.parts;
}

static struct axis grid_axis(const char *label, size_t points)
{
    const double half_cell = M_PI / (double)points;
    return (struct axis){.label = label, .low = -half_cell, .high = 2 * M_PI - half_cell};
}

/* A field on a grid of one row or one column. */
static void draw_profile(struct page *page, const char *title, const double *values,
                         struct fields fields)
{
    const size_t count = fields.nx * fields.ny;
    double *places = arena_doubles(&page->arena, count, 1);
    if (!places)
        return;
    for (size_t i = 0; i < count; i++)
        places[i] = 2 * M_PI * (double)i / (double)count;
    const struct line line = {
        .count = count, .x = places, .y = values, .x_stride = 1, .y_stride = fields.parts};
    chart_draw(page, &(struct chart){.title = title,
                                     .x = axis_empty(fields.ny == 1 ? "x" : "y"),
                                     .y = axis_empty("value"),
                                     .count = 1,
                                     .lines = {line}});
}

static void draw_layer(struct page *page, const char *name, const double *state,
                       struct fields fields, size_t layer)
{
    const size_t field = layer / fields.parts, part = layer % fields.parts;
    char title[2 * TITLE_SIZE];
    if (fields.count > 1)
        (void)snprintf(title, sizeof title, "%s, field %zu of %zu%s", name, field + 1, fields.count,
                       part_name(part, fields.parts));
    else
        (void)snprintf(title, sizeof title, "%s%s", name, part_name(part, fields.parts));
    const double *values = state + field * fields.ny * fields.nx * fields.parts + part;
    if (fields.nx == 1 || fields.ny == 1) {
        draw_profile(page, title, values, fields);
        return;
    }
    heatmap_draw(page, &(struct heatmap){.frame = {title, grid_axis("x", fields.nx),
                                                   grid_axis("y", fields.ny), "field", 0},
                                         .values = values,
                                         .width = fields.nx,
                                         .height = fields.ny,
                                         .x_stride = fields.parts,
                                         .y_stride = fields.nx * fields.parts});
}

static const char *stage_title(const struct page *page, size_t stage)
{
    const bool moved = strcmp(page_string(page->summary, "task"), "optimize") == 0;
    return stage == STAGE_CONTROL && !moved ? "Value" : STAGES[stage].title;
}

static const char *stage_file(const json_t *control, size_t stage, const char *extension,
                              char name[PATH_MAX])
{
    (void)snprintf(name, PATH_MAX, "%s/%s.%s", STAGES[stage].subfolder,
                   page_string(control, "path"), extension);
    return name;
}

static void draw_signal(struct page *page, const json_t *control, size_t stage)
{
    char name[PATH_MAX];
    const struct sheet sheet = page_read_sheet(page, stage_file(control, stage, "csv", name));
    if (sheet.rows == 0 || sheet.columns < 2)
        return;
    draw_columns(
        page, &(struct columns){.title = stage_title(page, stage),
                                .row_label = "time",
                                .column_label = "channel",
                                .rows = sheet.rows,
                                .count = sheet.columns - 1,
                                .parts = 1,
                                .values = sheet.cells + 1,
                                .stride = sheet.columns,
                                .times = sheet.cells,
                                .time_stride = sheet.columns,
                                .holds = strcmp(page_string(control, "interpolation"), "hold") == 0,
                                .bounds = stage == STAGE_GRADIENT ? NULL : control});
}

/* Draws one layer of a control, and returns how many it has. */
static size_t draw_array(struct page *page, const json_t *control, size_t stage, size_t layer)
{
    char name[PATH_MAX];
    struct npy_view view;
    if (!page_read_array(page, stage_file(control, stage, "npy", name), &view))
        return 0;
    size_t layers = 1;
    if (strcmp(page_string(control, "kind"), "field") == 0) {
        const struct fields fields = fields_of(&view.form, 0);
        layers = layer_count(fields);
        if (layer < layers)
            draw_layer(page, stage_title(page, stage), view.values, fields, layer);
    } else if (view.form.dimensions > 0) {
        const size_t rows = view.form.shape[0], parts = view.form.is_complex ? 2 : 1;
        const size_t stride = npy_form_doubles(&view.form) / rows;
        draw_columns(page, &(struct columns){.title = stage_title(page, stage),
                                             .row_label = "state entry",
                                             .column_label = "column",
                                             .rows = rows,
                                             .count = stride / parts,
                                             .parts = parts,
                                             .values = view.values,
                                             .stride = stride,
                                             .bounds = stage == STAGE_GRADIENT ? NULL : control});
    }
    npy_view_close(&view);
    return layers;
}

static void draw_control(struct page *page, const json_t *control)
{
    page_print(page, "<h3>");
    page_text(page, page_string(control, "path"));
    page_print(page, "</h3>\n");
    if (page_is_full(page)) {
        page_print(page, "<p>Left out, to keep this page small.</p>\n");
        return;
    }
    const bool is_signal = strcmp(page_string(control, "kind"), "signal") == 0;
    for (size_t layer = 0, layers = 1; layer < layers; layer++) {
        page_print(page, "<div class=figures>");
        for (size_t stage = 0; stage < STAGE_COUNT; stage++) {
            if (is_signal) {
                draw_signal(page, control, stage);
                continue;
            }
            const size_t found = draw_array(page, control, stage, layer);
            layers = found > layers ? found : layers;
        }
        page_print(page, "</div>\n");
    }
}

static void list_parameter(struct page *page, const json_t *control)
{
    static const char PREFIX[] = "model.parameters.";
    const char *path = page_string(control, "path");
    page_print(page, "<tr><td>");
    page_text(page, path + strnlen(path, strlen(PREFIX)));
    for (size_t stage = 0; stage < STAGE_COUNT; stage++) {
        char name[PATH_MAX];
        struct npy_view view = {0};
        page_print(page, "<td>");
        if (page_read_array(page, stage_file(control, stage, "npy", name), &view))
            page_print(page, "%.*g", stage == STAGE_GRADIENT ? 4 : 7, view.values[0]);
        npy_view_close(&view);
    }
}

void report_section_controls(struct page *page)
{
    const json_t *controls = json_object_get(page->summary, "controls");
    if (json_array_size(controls) == 0 || isnan(page_number(page->summary, "gradient_norm")))
        return;
    page_print(page, "<h2>Controls</h2>\n");
    size_t parameters = 0;
    for (size_t c = 0; c < json_array_size(controls); c++) {
        if (strcmp(page_string(json_array_get(controls, c), "kind"), "parameter") != 0)
            continue;
        if (parameters++ == 0)
            page_print(page,
                       "<div class=scroll><table><tr><th>Parameter<th>Before<th>%s<th>Gradient",
                       stage_title(page, STAGE_CONTROL));
        list_parameter(page, json_array_get(controls, c));
    }
    if (parameters > 0)
        page_print(page, "</table></div>\n");
    for (size_t c = 0; c < json_array_size(controls); c++)
        if (strcmp(page_string(json_array_get(controls, c), "kind"), "parameter") != 0)
            draw_control(page, json_array_get(controls, c));
}

static void draw_state(struct page *page, const struct npy_view *state, const double *times)
{
    const size_t count = state->form.shape[0], stride = npy_form_doubles(&state->form) / count;
    const struct fields fields = fields_of(&state->form, 1);
    for (size_t layer = 0; layer < layer_count(fields) && !page_is_full(page); layer++) {
        const size_t moments = count < MOMENTS ? count : MOMENTS;
        for (size_t moment = 0; moment < moments; moment++) {
            const size_t k = moments > 1 ? moment * (count - 1) / (moments - 1) : 0;
            char title[TITLE_SIZE];
            (void)snprintf(title, sizeof title, "t = %.12g", times[k]);
            draw_layer(page, title, state->values + k * stride, fields, layer);
        }
    }
    const size_t parts = state->form.is_complex ? 2 : 1;
    if (state->form.dimensions == 2)
        draw_columns(page, &(struct columns){.title = "state.npy",
                                             .row_label = "time",
                                             .column_label = "entry",
                                             .rows = count,
                                             .count = stride / parts,
                                             .parts = parts,
                                             .values = state->values,
                                             .stride = stride,
                                             .times = times,
                                             .time_stride = 1});
}

void section_state(struct page *page)
{
    struct npy_view state = {0}, times = {0};
    if (page_read_array(page, "state.npy", &state) && page_read_array(page, "times.npy", &times) &&
        state.form.dimensions > 1 && state.form.shape[0] == npy_form_doubles(&times.form)) {
        page_print(page, "<h2>State</h2>\n<div class=\"figures few\">");
        draw_state(page, &state, times.values);
        page_print(page, "</div>\n");
    }
    npy_view_close(&state);
    npy_view_close(&times);
}

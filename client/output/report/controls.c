/* Each control before and after, and its gradient. */
#include "client/output/report/arrays.h"
#include "client/output/report/sections.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* The pictures of a control. */
enum control_view {
    VIEW_BEFORE,
    VIEW_AFTER,
    VIEW_GRADIENT,
    VIEW_COUNT,
};

static const struct {
    const char *subfolder, *title, *quantity;
} VIEWS[VIEW_COUNT] = {
    [VIEW_BEFORE] = {"start", "Before", "value"},
    [VIEW_AFTER] = {"control", "After", "value"},
    [VIEW_GRADIENT] = {"gradient", "Gradient", "∂J / ∂value"},
};

static enum control_view first_view(const struct page *page)
{
    return page_is_optimization(page) ? VIEW_BEFORE : VIEW_AFTER;
}

static const char *view_title(const struct page *page, enum control_view view)
{
    return view == VIEW_AFTER && !page_is_optimization(page) ? "Value" : VIEWS[view].title;
}

static const char *view_file(const json_t *control, enum control_view view, const char *extension,
                             char name[PATH_MAX])
{
    (void)snprintf(name, PATH_MAX, "%s/%s.%s", VIEWS[view].subfolder, page_string(control, "path"),
                   extension);
    return name;
}

/* A control's arrays. One that the folder lacks is closed. */
struct control_files {
    const json_t *control;
    struct npy_view arrays[VIEW_COUNT];
};

static struct control_files open_files(struct page *page, const json_t *control)
{
    struct control_files files = {.control = control};
    char name[PATH_MAX];
    for (enum control_view view = 0; view < VIEW_COUNT; view++)
        (void)page_read_array(page, view_file(control, view, "npy", name), &files.arrays[view]);
    return files;
}

static void close_files(struct control_files *files)
{
    for (enum control_view view = 0; view < VIEW_COUNT; view++)
        npy_view_close(&files->arrays[view]);
}

/* With no layers if the control is not on a grid. */
static struct fields fields_in(const struct control_files *files, enum control_view view)
{
    return page_string_is(files->control, "kind", "field") ? fields_of(&files->arrays[view].form, 0)
                                                           : (struct fields){0};
}

/* "Before" spans the range of "After" too, so that the two can be compared by eye. The reverse
 * would flatten the answer wherever the first guess was far too large. */
static void include_after(struct axis *scale, const struct control_files *files, size_t layer)
{
    const struct npy_view *after = &files->arrays[VIEW_AFTER];
    const struct fields fields = fields_in(files, VIEW_AFTER);
    if (layer < fields.layers)
        axis_include_all(scale, fields_layer(fields, after->values, layer), fields.nx * fields.ny,
                         fields.parts);
    else if (after->values)
        axis_include_all(scale, after->values, npy_form_doubles(&after->form), 1);
}

static void draw_signal(struct page *page, const struct picture *picture, const json_t *control,
                        enum control_view view)
{
    char name[PATH_MAX];
    const struct sheet sheet = page_read_sheet(page, view_file(control, view, "csv", name));
    if (sheet.rows == 0 || sheet.columns < 2)
        return;
    const struct columns columns = {.row_label = "time",
                                    .column_label = "channel",
                                    .rows = sheet.rows,
                                    .count = sheet.columns - 1,
                                    .parts = 1,
                                    .values = sheet.cells + 1,
                                    .stride = sheet.columns,
                                    .times = sheet.cells,
                                    .time_stride = sheet.columns,
                                    .holds = page_string_is(control, "interpolation", "hold")};
    columns_draw(page, picture, &columns);
}

static void draw_view(struct page *page, const struct control_files *files, enum control_view view,
                      size_t layer)
{
    struct picture picture = {.title = view_title(page, view),
                              .scale = axis_empty(VIEWS[view].quantity),
                              .control = view == VIEW_GRADIENT ? NULL : files->control};
    if (view == VIEW_BEFORE)
        include_after(&picture.scale, files, layer);
    const struct npy_view *array = &files->arrays[view];
    const struct fields fields = fields_in(files, view);
    if (page_string_is(files->control, "kind", "signal")) {
        draw_signal(page, &picture, files->control, view);
    } else if (layer < fields.layers) {
        fields_draw(page, &picture, fields, array->values, layer);
    } else if (array->form.dimensions > 0) {
        struct columns columns = columns_of(array);
        columns.row_label = "state entry";
        columns.column_label = "column";
        columns_draw(page, &picture, &columns);
    }
}

static void draw_control(struct page *page, const json_t *control)
{
    page_print(page, "<h3>");
    page_text(page, page_string(control, "path"));
    page_print(page, "</h3>\n");
    if (!page_claim_room(page))
        return;
    struct control_files files = open_files(page, control);
    const size_t layers = fields_in(&files, VIEW_AFTER).layers;
    for (size_t layer = 0; layer == 0 || layer < layers; layer++) {
        page_print(page, "<div class=figures>");
        for (enum control_view view = first_view(page); view < VIEW_COUNT; view++)
            draw_view(page, &files, view, layer);
        page_print(page, "</div>\n");
    }
    close_files(&files);
}

static void list_parameter(struct page *page, const json_t *control)
{
    static const char prefix[] = "model.parameters.";
    const char *path = page_string(control, "path");
    page_print(page, "<tr><td>");
    page_text(page, path + strnlen(path, strlen(prefix)));
    struct control_files files = open_files(page, control);
    for (enum control_view view = first_view(page); view < VIEW_COUNT; view++) {
        page_print(page, "<td>");
        if (files.arrays[view].values)
            page_print(page, "%.*g", view == VIEW_GRADIENT ? 4 : 7, files.arrays[view].values[0]);
    }
    close_files(&files);
}

static bool is_parameter(const json_t *control)
{
    return page_string_is(control, "kind", "parameter");
}

static void list_parameters(struct page *page, const json_t *controls)
{
    size_t count = 0;
    for (size_t c = 0; c < json_array_size(controls); c++)
        count += is_parameter(json_array_get(controls, c));
    if (count == 0)
        return;
    page_print(page, "<div class=scroll><table><tr><th>Parameter");
    for (enum control_view view = first_view(page); view < VIEW_COUNT; view++)
        page_print(page, "<th>%s", view_title(page, view));
    for (size_t c = 0; c < json_array_size(controls); c++)
        if (is_parameter(json_array_get(controls, c)))
            list_parameter(page, json_array_get(controls, c));
    page_print(page, "</table></div>\n");
}

void report_controls(struct page *page)
{
    const json_t *controls = json_object_get(page->summary, "controls");
    if (json_array_size(controls) == 0 || isnan(page_number(page->summary, "gradient_norm")))
        return;
    page_print(page, "<h2>Controls</h2>\n");
    list_parameters(page, controls);
    for (size_t c = 0; c < json_array_size(controls); c++)
        if (!is_parameter(json_array_get(controls, c)))
            draw_control(page, json_array_get(controls, c));
}

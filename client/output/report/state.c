/* state.npy: against time, or as fields at a few moments. */
#include "client/output/report/arrays.h"
#include "client/output/report/sections.h"
#include "common/sizes.h"

enum {
    MOMENTS = 3,       /* the first, the middle and the last */
    ENOUGH_TIMES = 16, /* for a map over time to say more than the moments do */
};

static void draw_moments(struct page *page, struct fields fields, const struct columns *states,
                         size_t layer)
{
    const size_t moments = size_min(states->rows, MOMENTS);
    for (size_t moment = 0; moment < moments; moment++) {
        const size_t k = moments > 1 ? moment * (states->rows - 1) / (moments - 1) : 0;
        char title[32];
        (void)snprintf(title, sizeof title, "t = %.12g", states->times[k]);
        const struct picture picture = {.title = title, .scale = axis_empty("value")};
        fields_draw(page, &picture, fields, states->values + k * states->stride, layer);
    }
}

static void draw_state(struct page *page, const struct npy_view *state, const double *times)
{
    const struct picture picture = {.title = "state.npy", .scale = axis_empty("value")};
    struct columns states = columns_of(state);
    states.row_label = "time";
    states.column_label = "entry";
    states.times = times;
    states.time_stride = 1;
    if (state->form.dimensions == 2)
        columns_draw(page, &picture, &states);
    const struct fields fields = fields_of(&state->form, 1);
    for (size_t layer = 0; layer < fields.layers && page_claim_room(page); layer++) {
        if (fields_are_lines(fields) && states.rows >= ENOUGH_TIMES)
            fields_draw_history(page, &picture, fields, &states, layer);
        else
            draw_moments(page, fields, &states, layer);
    }
}

void report_state(struct page *page)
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

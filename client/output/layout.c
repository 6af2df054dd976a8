#include "client/output/layout.h"

static void add_dimension(struct layout *layout, size_t extent)
{
    layout->form.shape[layout->form.dimensions++] = extent;
}

static struct layout layout_of_vectors(const struct equation *equation, size_t size)
{
    return (struct layout){.form.is_complex = equation->is_complex,
                           .length = equation->is_complex ? size / 2 : size,
                           .columns = 1};
}

static void add_state_dimensions(struct layout *layout, const struct equation *equation)
{
    if (equation->nx == 0) {
        add_dimension(layout, layout->length);
        return;
    }
    const size_t fields = layout->length / (equation->nx * equation->ny);
    if (fields > 1)
        add_dimension(layout, fields);
    add_dimension(layout, equation->ny);
    add_dimension(layout, equation->nx);
}

struct layout layout_of_control(const struct problem *problem, struct path path)
{
    struct layout layout = {.length = 1, .columns = 1};
    if (path.kind == PATH_SIGNAL) {
        add_dimension(&layout, problem->inputs.forcings[path.index].series.rows);
        add_dimension(&layout, problem->inputs.forcings[path.index].width);
    } else if (path.kind != PATH_PARAMETER) {
        layout = layout_of_vectors(&problem->equation, problem->equation.size);
        if (path.kind == PATH_SHAPE)
            layout.columns = problem->inputs.forcings[path.index].width;
        if (layout.columns > 1) {
            add_dimension(&layout, layout.length);
            add_dimension(&layout, layout.columns);
        } else {
            add_state_dimensions(&layout, &problem->equation);
        }
    }
    return layout;
}

struct layout layout_of_output(const struct problem *problem, size_t times)
{
    const struct matrix *c = &problem->output.c;
    struct layout layout = layout_of_vectors(&problem->equation, problem_rows(problem, c));
    add_dimension(&layout, times);
    if (c->rows > 0)
        add_dimension(&layout, layout.length);
    else
        add_state_dimensions(&layout, &problem->equation);
    return layout;
}

struct layout layout_of_list(size_t count)
{
    return (struct layout){.form = {.dimensions = 1, .shape = {count}}, .length = 1, .columns = 1};
}

size_t layout_index(const struct layout *layout, size_t at)
{
    const size_t parts = layout->form.is_complex ? 2 : 1, part = at % parts, number = at / parts;
    const size_t row = number / layout->columns;
    const size_t vector = layout->columns > 1 ? number % layout->columns : row / layout->length;
    return (vector * parts + part) * layout->length + row % layout->length;
}

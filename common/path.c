#include "common/path.h"

#include <stdio.h>
#include <string.h>

size_t path_size(const struct problem *problem, struct path path)
{
    const struct forcing *forcings = problem->inputs.forcings;
    switch (path.kind) {
    case PATH_INITIAL:
        return problem->equation.size;
    case PATH_SHAPE:
        return problem->equation.size * forcings[path.index].width;
    case PATH_SIGNAL:
        return forcings[path.index].series.rows * forcings[path.index].width;
    case PATH_PARAMETER:
        break;
    }
    return 1;
}

double *path_values(const struct inputs *inputs, struct path path)
{
    switch (path.kind) {
    case PATH_INITIAL:
        return inputs->initial;
    case PATH_SHAPE:
        return inputs->forcings[path.index].shape;
    case PATH_SIGNAL:
        return inputs->forcings[path.index].series.values;
    case PATH_PARAMETER:
        break;
    }
    return &inputs->parameters[path.index];
}

void path_name(const struct problem *problem, struct path path, char name[PATH_NAME_SIZE])
{
    if (path.kind == PATH_INITIAL)
        (void)snprintf(name, PATH_NAME_SIZE, "initial");
    else if (path.kind == PATH_PARAMETER)
        (void)snprintf(name, PATH_NAME_SIZE, "model.parameters.%s",
                       problem->equation.parameter_names[path.index]);
    else
        (void)snprintf(name, PATH_NAME_SIZE, "forcing.%s.%s",
                       problem->inputs.forcings[path.index].name,
                       path.kind == PATH_SHAPE ? "shape" : "signal");
}

size_t controls_size(const struct problem *problem)
{
    size_t size = 0;
    for (size_t i = 0; i < problem->control_count; i++)
        size += path_size(problem, problem->controls[i].path);
    return size;
}

struct control_block controls_block(const struct problem *problem, size_t control)
{
    struct control_block block = {0};
    for (size_t c = 0; c <= control; c++) {
        block.first += block.size;
        block.size = path_size(problem, problem->controls[c].path);
    }
    return block;
}

double *controls_part(const struct problem *problem, struct path path, double *controls)
{
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path candidate = problem->controls[i].path;
        if (path_equals(candidate, path))
            return controls;
        controls += path_size(problem, candidate);
    }
    return NULL;
}

void controls_read(const struct problem *problem, double *controls)
{
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        const size_t size = path_size(problem, path);
        memcpy(controls, path_values(&problem->inputs, path), size * sizeof *controls);
        controls += size;
    }
}

void controls_write(struct problem *problem, const double *controls)
{
    for (size_t i = 0; i < problem->control_count; i++) {
        const struct path path = problem->controls[i].path;
        const size_t size = path_size(problem, path);
        memcpy(path_values(&problem->inputs, path), controls, size * sizeof *controls);
        controls += size;
    }
}

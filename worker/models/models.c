#include "worker/models/kinds.h"

#include <stdlib.h>

void *model_alloc(size_t bytes, struct model head, struct error *err)
{
    struct model *model = calloc(1, bytes);
    if (model)
        *model = head;
    else
        (void)fail_memory(err);
    return model;
}

struct model *model_new(const struct problem *problem, const char *plugin_dir, struct error *err)
{
    switch (problem->equation.kind) {
    case MODEL_LINEAR:
        return linear_new(&problem->equation, err);
    case MODEL_ADVECTION_DIFFUSION:
        return advection_new(&problem->equation, err);
    case MODEL_BURGERS:
        return burgers_new(&problem->equation, err);
    case MODEL_PLUGIN:
        break;
    }
    return plugin_new(problem, plugin_dir, err);
}

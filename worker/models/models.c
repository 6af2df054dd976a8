#include "worker/models/kinds.h"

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

/* Builds the model that a problem describes. */
#pragma once

#include "common/problem.h"
#include "worker/numerics/model.h"

/* Borrows the problem until the model's `destroy`. A singular mass matrix is an ERROR_INPUT. */
struct model *model_new(const struct problem *problem, const char *plugin_dir, struct error *err);

/* Builds the model that a problem describes. */
#pragma once

#include "common/problem.h"
#include "worker/numerics/model.h"

/* Borrows the problem until the model's `destroy`. A singular mass matrix is an ERROR_INPUT, and so
 * is a plugin that `plugin_dir`, which may be NULL, does not hold or that does not fit the job. */
struct model *model_new(const struct problem *problem, const char *plugin_dir, struct error *err);

/* Tests a plugin's derivatives against differences and against each other, near the problem's
 * initial state and parameters. A wrong one is an ERROR_SOLVE that names its callback. Passes any
 * other model. Leaves the model's parameters at the problem's. */
bool model_check(struct model *model, const struct problem *problem, struct error *err);

/* The sorted names of the plugins in a folder, which may be NULL: NAME for each NAME.so. Loads none
 * of them. The names belong to the arena. */
bool model_list_plugins(const char *plugin_dir, char ***names, size_t *count, struct arena *arena,
                        struct error *err);

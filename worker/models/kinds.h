/* The constructors behind model_new. */
#pragma once

#include "worker/models/models.h"

struct model *linear_new(const struct equation *equation, struct error *err);
struct model *advection_new(const struct equation *equation, struct error *err);
struct model *burgers_new(const struct equation *equation, struct error *err);
struct model *plugin_new(const struct problem *problem, const char *plugin_dir, struct error *err);

/* Zeroed room for a model's private struct, to be given to `free`, with its head filled in. */
void *model_alloc(size_t bytes, struct model head, struct error *err);

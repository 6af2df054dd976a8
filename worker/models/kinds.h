/* The constructors behind model_new. */
#pragma once

#include "worker/models/models.h"

#include <stdlib.h>

struct model *linear_new(const struct equation *equation, struct error *err);
struct model *advection_new(const struct equation *equation, struct error *err);
struct model *burgers_new(const struct equation *equation, struct error *err);
struct model *plugin_new(const struct problem *problem, const char *plugin_dir, struct error *err);

/* Zeroed room for a model's private struct, to be given to `free`, with its head filled in. */
static inline void *model_alloc(size_t bytes, struct model head, struct error *err)
{
    struct model *model = calloc(1, bytes);
    if (model)
        *model = head;
    else
        (void)fail_memory(err);
    return model;
}

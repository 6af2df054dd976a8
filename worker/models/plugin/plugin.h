/* A user's model, as the files of this folder share it. */
#pragma once

#include "worker/models/kinds.h"
#include "worker/models/plugin/loader.h"
#include "worker/models/sparse/jacobian.h"

struct plugin {
    struct model model;
    struct model_operations operations; /* without what the plugin lacks */
    const struct problem *problem;
    struct plugin_library library;
    bool is_created;
    void *data; /* from `create` */

    struct arena arena;
    size_t parameter_count;
    size_t *job_index;                  /* of each of the plugin's parameters */
    double *parameters, *by_parameters; /* in the plugin's order */
    double *image; /* room for a product or a gradient that the caller does not take as it is */
    char message[PARADJ_MESSAGE_SIZE];

    /* Where `linearise` last froze the Jacobian. */
    double frozen_time;
    double *frozen;
    struct jacobian jacobian;
};

/* Loads the library, matches the job's parameters, options and objective to it, and creates the
 * instance. */
bool plugin_bind(struct plugin *self, const char *plugin_dir, struct error *err);

/* The arguments for one callback. */
struct paradj_point plugin_point(struct plugin *self, double t, const double *q);

/* What that callback's status means, with its message in `err` unless it succeeded. */
enum model_result plugin_result(const struct paradj_point *at, const struct plugin *self,
                                const char *callback, enum paradj_status status, struct error *err);

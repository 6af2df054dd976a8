/* From a job file, and the files that it names, to a problem. */
#pragma once

#include "client/input/remarks.h"
#include "common/problem.h"

struct job_source {
    const char *file;
    size_t override_count;
    const char *const *overrides; /* each "PATH=VALUE", as given to --set */
};

/* On success the problem has passed problem_validate; free it with arena_release(&problem->arena).
 * On failure it is empty, and `err` sums up ("job.yaml has 2 mistakes").
 *
 * Either way, print the remarks and release them: they hold the mistakes, or any notes. */
bool job_load(const struct job_source *source, struct problem *problem, struct remarks *remarks,
              struct error *err);

/* The work of each stage of a partition. */
#pragma once

#include "worker/algorithms/partition.h"

/* Does the partition's next action, and sets the one after it. `start` is the vector that the
 * action takes, if any. */
bool actions_run(struct partition *partition, const double *start, struct error *err);

/* The first action of a pass, after the twins. */
enum action actions_first(const struct partition *partition);

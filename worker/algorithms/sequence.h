/* Takes a partition through the passes of its timetable, stage by stage: what each stage waits for,
 * and which vector it starts from. */
#pragma once

#include "worker/algorithms/partition.h"

void sequence_begin(struct partition *partition, const struct timetable *timetable);
struct stage sequence_next(const struct partition *partition);
bool sequence_run(struct partition *partition, const double *values, size_t count,
                  struct error *err);

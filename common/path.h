/* The numbers that a path names, and the control vector: all the controls' numbers end to end, in
 * the job's order. A gradient has the same layout. */
#pragma once

#include "common/problem.h"

enum {
    PATH_NAME_SIZE = 256
};

static inline bool path_equals(struct path a, struct path b)
{
    return a.kind == b.kind && a.index == b.index;
}

size_t path_size(const struct problem *problem, struct path path);
double *path_values(const struct inputs *inputs, struct path path);

/* Writes, for example, "forcing.cooling.signal". */
void path_name(const struct problem *problem, struct path path, char name[PATH_NAME_SIZE]);

size_t controls_size(const struct problem *problem);

/* Where one control lies in a control vector. */
struct control_block {
    size_t first, size;
};

struct control_block controls_block(const struct problem *problem, size_t control);

/* The path's part of a control vector, or NULL if the path is no control. */
double *controls_part(const struct problem *problem, struct path path, double *controls);

/* Fills a control vector from the problem's own inputs. */
void controls_read(const struct problem *problem, double *controls);

/* Overwrites the problem's own inputs. */
void controls_write(struct problem *problem, const double *controls);

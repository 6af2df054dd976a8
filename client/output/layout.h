/* How a problem's numbers are arranged in the user's arrays. */
#pragma once

#include "client/output/npy.h"
#include "common/problem.h"

/* A problem holds vectors one after another, each with its real parts first. A file has complex
 * numbers, and has a shape's vectors as its columns. */
struct layout {
    struct npy_form form;
    size_t length;  /* the numbers in one vector; a complex number counts once */
    size_t columns; /* vectors side by side */
};

struct layout layout_of_control(const struct problem *problem, struct path path);
struct layout layout_of_output(const struct problem *problem, size_t times);
struct layout layout_of_list(size_t count);

/* Where the problem keeps a file's double number `at`. */
size_t layout_index(const struct layout *layout, size_t at);

/* A file's whole content, in memory. */
#pragma once

#include "client/input/formats/slice.h"
#include "common/error.h"

struct file {
    struct slice content; /* valid until file_close */
    void *room;
    bool is_mapped;
};

/* Reads a file or a pipe of at most `limit` bytes. Errors leave its name to the caller. After a
 * success, file_close is due. */
bool file_open(struct file *file, const char *path, size_t limit, struct error *err);
void file_close(struct file *file);

/* Keeps the vectors of one evaluation: in memory at first, and in a nameless file under $TMPDIR or
 * /var/tmp once they are many. A zeroed spool is empty and ready. */
#pragma once

#include "proto/frame.h"

#include <stdio.h>

struct spool {
    size_t resident; /* bytes */
    FILE *file;
    size_t file_size;
};

/* Some bytes in a spool. */
struct stash {
    uint8_t *data; /* NULL if they are in the file */
    size_t size, offset;
};

/* Takes over bytes.data. What the file cannot take stays in memory. */
struct stash spool_put(struct spool *spool, struct bytes bytes);

/* A copy, for the caller to free. */
bool spool_read(const struct spool *spool, struct stash stash, struct bytes *bytes,
                struct error *err);

/* Removes the bytes, and gives them to the caller to free. */
bool spool_take(struct spool *spool, struct stash *stash, struct bytes *bytes, struct error *err);

/* Empties the spool. Its user frees the data of every stash that it still has. */
void spool_reset(struct spool *spool);

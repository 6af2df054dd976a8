/* Keeps the vectors of one evaluation: in memory at first, and in a nameless file under $TMPDIR or
 * /var/tmp once they are many. A zeroed buffer is empty and ready. */
#pragma once

#include "proto/frame.h"

#include <stdio.h>

struct spill_buffer {
    size_t resident; /* bytes */
    FILE *file;
    size_t file_size;
};

/* Some bytes in a buffer. */
struct spill_item {
    uint8_t *data; /* NULL if they are in the file */
    size_t size, offset;
};

/* Takes over bytes.data. What the file cannot take stays in memory. */
struct spill_item spill_buffer_put(struct spill_buffer *buffer, struct bytes bytes);

/* A copy, for the caller to free. */
bool spill_buffer_read(const struct spill_buffer *buffer, struct spill_item item,
                       struct bytes *bytes, struct error *err);

/* Removes the bytes, and gives them to the caller to free. */
bool spill_buffer_take(struct spill_buffer *buffer, struct spill_item *item, struct bytes *bytes,
                       struct error *err);

/* Empties the buffer. Its user frees the data of every item that it still has. */
void spill_buffer_reset(struct spill_buffer *buffer);

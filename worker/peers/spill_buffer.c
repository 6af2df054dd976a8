#include "worker/peers/spill_buffer.h"

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    /* Dozens of ordinary states, yet small beside the smallest useful budget for trajectories. */
    RESIDENT_LIMIT = 8 << 20
};

/* Not /tmp, which is often memory itself. */
static FILE *open_nameless(void)
{
    const char *folder = getenv("TMPDIR");
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/paradj-XXXXXX", folder && *folder ? folder : "/var/tmp");
    const int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor < 0)
        return NULL;
    unlink(path);
    FILE *file = fdopen(descriptor, "r+");
    if (!file)
        close(descriptor);
    return file;
}

static bool append(struct spill_buffer *buffer, struct bytes bytes)
{
    if (!buffer->file)
        buffer->file = open_nameless();
    return buffer->file && pwrite(fileno(buffer->file), bytes.data, bytes.size,
                                  (off_t)buffer->file_size) == (ssize_t)bytes.size;
}

struct spill_item spill_buffer_put(struct spill_buffer *buffer, struct bytes bytes)
{
    if (buffer->resident < RESIDENT_LIMIT || !append(buffer, bytes)) {
        buffer->resident += bytes.size;
        return (struct spill_item){.data = bytes.data, .size = bytes.size};
    }
    free(bytes.data);
    const struct spill_item item = {.size = bytes.size, .offset = buffer->file_size};
    buffer->file_size += bytes.size;
    return item;
}

bool spill_buffer_read(const struct spill_buffer *buffer, struct spill_item item,
                       struct bytes *bytes, struct error *err)
{
    if (item.data)
        return bytes_copy(item.data, item.size, bytes, err);
    uint8_t *data = malloc(item.size > 0 ? item.size : 1);
    if (!data)
        return fail_memory(err);
    if (pread(fileno(buffer->file), data, item.size, (off_t)item.offset) != (ssize_t)item.size) {
        free(data);
        return fail(err, ERROR_SYSTEM, "cannot read a state back from the temporary folder");
    }
    *bytes = (struct bytes){data, item.size};
    return true;
}

bool spill_buffer_take(struct spill_buffer *buffer, struct spill_item *item, struct bytes *bytes,
                       struct error *err)
{
    if (!item->data)
        return spill_buffer_read(buffer, *item, bytes, err);
    *bytes = (struct bytes){item->data, item->size};
    buffer->resident -= item->size;
    item->data = NULL;
    return true;
}

void spill_buffer_reset(struct spill_buffer *buffer)
{
    if (buffer->file)
        (void)fclose(buffer->file);
    *buffer = (struct spill_buffer){0};
}

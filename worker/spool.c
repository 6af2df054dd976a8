#include "worker/spool.h"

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

static bool append(struct spool *spool, struct bytes bytes)
{
    if (!spool->file)
        spool->file = open_nameless();
    return spool->file && pwrite(fileno(spool->file), bytes.data, bytes.size,
                                 (off_t)spool->file_size) == (ssize_t)bytes.size;
}

struct stash spool_put(struct spool *spool, struct bytes bytes)
{
    if (spool->resident < RESIDENT_LIMIT || !append(spool, bytes)) {
        spool->resident += bytes.size;
        return (struct stash){.data = bytes.data, .size = bytes.size};
    }
    free(bytes.data);
    const struct stash stash = {.size = bytes.size, .offset = spool->file_size};
    spool->file_size += bytes.size;
    return stash;
}

bool spool_read(const struct spool *spool, struct stash stash, struct bytes *bytes,
                struct error *err)
{
    if (stash.data)
        return bytes_copy(stash.data, stash.size, bytes, err);
    uint8_t *data = malloc(stash.size > 0 ? stash.size : 1);
    if (!data)
        return fail_memory(err);
    if (pread(fileno(spool->file), data, stash.size, (off_t)stash.offset) != (ssize_t)stash.size) {
        free(data);
        return fail(err, ERROR_SYSTEM, "cannot read a state back from the temporary folder");
    }
    *bytes = (struct bytes){data, stash.size};
    return true;
}

bool spool_take(struct spool *spool, struct stash *stash, struct bytes *bytes, struct error *err)
{
    if (!stash->data)
        return spool_read(spool, *stash, bytes, err);
    *bytes = (struct bytes){stash->data, stash->size};
    spool->resident -= stash->size;
    stash->data = NULL;
    return true;
}

void spool_reset(struct spool *spool)
{
    if (spool->file)
        (void)fclose(spool->file);
    *spool = (struct spool){0};
}

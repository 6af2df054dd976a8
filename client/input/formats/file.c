#include "client/input/formats/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAPPED_FROM = 1 << 20, /* bytes; mapping spares the first touch of as much fresh memory */
    PIPE_GUESS = 1 << 16,  /* bytes; what a pipe holds at once */
};

static bool fail_size(size_t limit, struct error *err)
{
    return fail(err, ERROR_INPUT, "it is larger than the limit of %zu MiB", limit >> 20);
}

static bool read_all(struct file *file, int descriptor, size_t expected, size_t limit,
                     struct error *err)
{
    size_t room = 0, size = 0;
    for (;;) {
        if (size > limit)
            return fail_size(limit, err);
        if (size == room) {
            room = room > 0 ? 2 * room : expected + 1;
            void *larger = realloc(file->room, room);
            if (!larger)
                return fail_memory(err);
            file->room = larger;
        }
        const ssize_t count = read(descriptor, (char *)file->room + size, room - size);
        if (count == 0)
            break;
        if (count < 0)
            return fail(err, ERROR_INPUT, "cannot read it: %s", strerror(errno));
        size += (size_t)count;
    }
    file->content = (struct slice){file->room, size};
    return true;
}

static bool take_content(struct file *file, int descriptor, size_t limit, struct error *err)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return fail(err, ERROR_INPUT, "cannot read it: %s", strerror(errno));
    if (S_ISFIFO(status.st_mode))
        return read_all(file, descriptor, PIPE_GUESS, limit, err);
    if (!S_ISREG(status.st_mode))
        return fail(err, ERROR_INPUT, "it is a %s, not a file",
                    S_ISDIR(status.st_mode) ? "folder" : "device");
    const size_t size = (size_t)status.st_size;
    if (size > limit)
        return fail_size(limit, err);
    void *room = MAP_FAILED;
    if (size >= MAPPED_FROM)
        room = mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (room == MAP_FAILED)
        return read_all(file, descriptor, size, limit, err);
    *file = (struct file){{room, size}, room, true};
    return true;
}

bool file_open(struct file *file, const char *path, size_t limit, struct error *err)
{
    *file = (struct file){0};
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0 && errno == ENOENT)
        return fail(err, ERROR_INPUT, "no such file");
    if (descriptor < 0)
        return fail(err, ERROR_INPUT, "cannot open it: %s", strerror(errno));
    const bool ok = take_content(file, descriptor, limit, err);
    close(descriptor);
    if (!ok)
        file_close(file);
    return ok;
}

void file_close(struct file *file)
{
    if (file->is_mapped)
        munmap(file->room, file->content.size);
    else
        free(file->room);
    *file = (struct file){0};
}

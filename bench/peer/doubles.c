/* Arrays of doubles, in memory and in raw files. */
#include "bench/peer/peer.h"

#include <string.h>
#include <sys/stat.h>

enum {
    CACHE_LINE = 64,
    PATH_SIZE = 4096
};

double *new_doubles(size_t count)
{
    const size_t bytes = (count * sizeof(double) / CACHE_LINE + 1) * CACHE_LINE;
    double *values = aligned_alloc(CACHE_LINE, bytes);
    require(values != NULL, "allocating memory");
    return memset(values, 0, bytes);
}

static FILE *open_doubles(const char *folder, const char *name, const char *mode)
{
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "%s/%s.f64", folder, name);
    FILE *file = fopen(path, mode);
    require(file != NULL, path);
    return file;
}

double *read_doubles(const char *folder, const char *name, size_t *count)
{
    FILE *file = open_doubles(folder, name, "rb");
    struct stat status;
    require(fstat(fileno(file), &status) == 0, name);
    const size_t found = (size_t)status.st_size / sizeof(double);
    double *values = new_doubles(found);
    require(fread(values, sizeof *values, found, file) == found && fclose(file) == 0, name);
    if (count)
        *count = found;
    return values;
}

void write_doubles(const char *folder, const char *name, const double *values, size_t count)
{
    FILE *file = open_doubles(folder, name, "wb");
    require(fwrite(values, sizeof *values, count, file) == count && fclose(file) == 0, name);
}

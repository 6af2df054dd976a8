#include "worker/host.h"

#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static size_t lower_to_file(size_t limit, const char *folder, const char *name)
{
    char path[2 * PATH_MAX + NAME_MAX], text[32] = "", *end = NULL;
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return limit;
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    (void)fclose(file);
    const size_t value = strtoull(text, &end, 10);
    return end != text && value < limit ? value : limit; /* or it says "max" */
}

/* A limit on any group above ours holds too. In a container, ours is mounted at the top. */
static size_t lower_to_group(size_t limit, const char *root, const char *mount, char *group)
{
    for (;;) {
        char folder[2 * PATH_MAX];
        (void)snprintf(folder, sizeof folder, "%s/sys/fs/cgroup%s%s", root, mount, group);
        limit = lower_to_file(limit, folder, "memory.max");
        limit = lower_to_file(limit, folder, "memory.high");
        limit = lower_to_file(limit, folder, "memory.limit_in_bytes");
        char *slash = strrchr(group, '/');
        if (!slash)
            return limit;
        *slash = '\0';
    }
}

size_t host_memory(const char *root)
{
    static const char unified[] = "0::", legacy[] = ":memory:";
    size_t limit = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    char line[PATH_MAX];
    (void)snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
    FILE *groups = fopen(line, "re");
    if (!groups)
        return limit;
    while (fgets(line, sizeof line, groups)) {
        line[strcspn(line, "\n")] = '\0';
        char *controller = strstr(line, legacy);
        if (strncmp(line, unified, strlen(unified)) == 0)
            limit = lower_to_group(limit, root, "", line + strlen(unified));
        else if (controller)
            limit = lower_to_group(limit, root, "/memory", controller + strlen(legacy));
    }
    (void)fclose(groups);
    return limit;
}

void host_prepare_process(void)
{
    /* Each peer takes three descriptors. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    /* A closed log, or a temporary file over its quota, is no reason to die. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
}

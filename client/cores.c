#include "client/cores.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Reads up to two numbers from folder/name, and leaves 0 for anything else, such as "max". */
static void read_numbers(const char *folder, const char *name, double numbers[2])
{
    char path[2 * PATH_MAX];
    char text[64] = "";
    (void)snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (file) {
        text[fread(text, 1, sizeof text - 1, file)] = '\0';
        (void)fclose(file);
    }
    char *rest = NULL;
    numbers[0] = strtod(text, &rest);
    numbers[1] = strtod(rest, NULL);
}

/* The cores that one group's quota pays for, in either version of control groups. */
static double group_quota(const char *folder)
{
    double quota[2];
    double period[2];
    read_numbers(folder, "cpu.max", quota);
    if (quota[0] > 0 && quota[1] > 0)
        return quota[0] / quota[1];
    read_numbers(folder, "cpu.cfs_quota_us", quota);
    read_numbers(folder, "cpu.cfs_period_us", period);
    return quota[0] > 0 && period[0] > 0 ? quota[0] / period[0] : INFINITY;
}

/* Every ancestor's quota holds too. A container may see only its own group, at the mount point. */
static double least_quota(const char *mount, const char *group)
{
    char folder[PATH_MAX];
    (void)snprintf(folder, sizeof folder, "%s%s", mount, group);
    double least = group_quota(folder);
    while (strlen(folder) > strlen(mount)) {
        *strrchr(folder, '/') = '\0';
        least = fmin(least, group_quota(folder));
    }
    return least;
}

static bool names_cpu(char *controllers)
{
    while (controllers)
        if (strcmp(strsep(&controllers, ","), "cpu") == 0)
            return true;
    return false;
}

static double quota(void)
{
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return INFINITY;
    double least = INFINITY;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file)) { /* ID:CONTROLLERS:GROUP */
        char *rest = line;
        strsep(&rest, ":");
        char *controllers = strsep(&rest, ":");
        const char *group = strsep(&rest, "\n");
        if (!group)
            continue;
        if (*controllers == '\0')
            least = fmin(least, least_quota("/sys/fs/cgroup", group));
        else if (names_cpu(controllers))
            least = fmin(least, least_quota("/sys/fs/cgroup/cpu", group));
    }
    (void)fclose(file);
    return least;
}

size_t cores_available(void)
{
    cpu_set_t mask;
    const long cores = sched_getaffinity(0, sizeof mask, &mask) == 0
                           ? CPU_COUNT(&mask)
                           : sysconf(_SC_NPROCESSORS_ONLN);
    /* Rounded down: a throttled worker holds up every partition after its own. */
    return (size_t)fmax(1, fmin((double)cores, floor(quota())));
}

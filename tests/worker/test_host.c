#include "tests/testing.h"
#include "worker/host.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int make_root(void **state)
{
    *state = strdup("/tmp/paradj-host-XXXXXX");
    return *state && mkdtemp(*state) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static int remove_root(void **state)
{
    const int status = nftw(*state, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return status;
}

static void write_file(const char *root, const char *name, const char *text)
{
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%s/%s", root, name);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, S_IRWXU);
    }
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    (void)fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static void the_tightest_group_above_ours_sets_the_limit(void **state)
{
    const char *root = *state;
    write_file(root, "proc/self/cgroup", "0::/batch/job/step\n");
    write_file(root, "sys/fs/cgroup/batch/job/step/memory.max", "max\n");
    assert_int_equal(host_memory(root), sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
    write_file(root, "sys/fs/cgroup/batch/memory.max", "3000000\n");
    write_file(root, "sys/fs/cgroup/batch/job/memory.max", "5000000\n");
    write_file(root, "sys/fs/cgroup/batch/other/memory.max", "1000000\n");
    assert_int_equal(host_memory(root), 3000000);
}

static void a_container_on_the_older_hierarchy_sees_its_group_at_the_top(void **state)
{
    const char *root = *state;
    write_file(root, "proc/self/cgroup", "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a\n0::/\n");
    write_file(root, "sys/fs/cgroup/memory/memory.limit_in_bytes", "7000000\n");
    assert_int_equal(host_memory(root), 7000000);
}

#define with_root(test) cmocka_unit_test_setup_teardown(test, make_root, remove_root)

int main(void)
{
    const struct CMUnitTest tests[] = {
        with_root(the_tightest_group_above_ours_sets_the_limit),
        with_root(a_container_on_the_older_hierarchy_sees_its_group_at_the_top),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

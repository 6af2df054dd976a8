/* A whole job file. Any text after a zero byte is an override. */
#include "client/input/describe.h"
#include "client/input/job.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void load(const char *file, const char *override)
{
    struct problem problem;
    struct remarks remarks;
    struct error err;
    const struct job_source source = {file, override ? 1 : 0, &override};
    const bool ok = job_load(&source, &problem, &remarks, &err);
    assert(ok ? remarks.mistakes == 0 : remarks.mistakes > 0 || err.kind == ERROR_SYSTEM);
    json_t *said = ok ? describe_json(&problem) : remarks_json(&remarks);
    assert(said);
    json_decref(said);
    remarks_release(&remarks);
    arena_release(&problem.arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* In a folder of its own and without slashes, a job can name no other file. */
    if (memchr(data, '/', size) || memchr(data, '\\', size))
        return 0;
    char folder[] = "/tmp/paradj-fuzz-XXXXXX";
    char *text = calloc(size + 1, 1);
    const int home = open(".", O_RDONLY | O_CLOEXEC);
    if (!text || home < 0 || !mkdtemp(folder) || chdir(folder) != 0)
        abort();
    memcpy(text, data, size);
    FILE *stream = fopen("job.yaml", "w");
    if (!stream || fputs(text, stream) < 0 || fclose(stream) != 0)
        abort();
    load("job.yaml", strlen(text) < size ? text + strlen(text) + 1 : NULL);
    if (unlink("job.yaml") != 0 || fchdir(home) != 0 || rmdir(folder) != 0)
        abort();
    close(home);
    free(text);
    return 0;
}

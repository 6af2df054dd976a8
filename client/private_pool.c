#include "client/private_pool.h"

#include "broker/server.h"
#include "client/interrupt.h"
#include "client/print.h"
#include "common/log.h"
#include "worker/worker.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

/* Forks a child that the kernel kills when this process ends. */
static pid_t fork_dependent(const char *name)
{
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child != 0)
        return child;
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
        _exit(1);
    /* Ctrl-C reaches the whole process group, but the command must still fetch the best point. */
    interrupt_ignore();
    /* Standard output is the command's, whatever a plugin or a Fortran routine prints. */
    dup2(STDERR_FILENO, STDOUT_FILENO);
    /* The command itself reports what matters. The variable also reaches the workers. */
    (void)setenv("PARADJ_LOG", "error", 0);
    log_start(name, LOG_LEVEL_ERROR);
    return 0;
}

static _Noreturn void leave(bool ok, const struct error *err)
{
    if (!ok)
        print_error(err);
    _exit(ok ? 0 : 1);
}

static bool start_broker(struct private_pool *pool, size_t workers)
{
    int ends[2];
    if (pipe(ends) != 0)
        return false;
    pool->lifeline = ends[0];
    pool->broker = fork_dependent("broker");
    if (pool->broker == 0) {
        const struct server_options options = {
            .listen = pool->access.address, .expected_workers = workers, .stop = &interrupt_flag};
        struct error err = {0};
        leave(server_run(&options, &err), &err);
    }

    close(ends[1]);
    return pool->broker > 0;
}

static bool start_workers(struct private_pool *pool, size_t workers, const char *plugin_dir)
{
    pool->supervisor = fork_dependent("worker");
    if (pool->supervisor == 0) {
        const struct worker_options options = {
            .access = pool->access, .plugin_dir = plugin_dir, .processes = workers};
        struct error err = {0};
        leave(worker_supervise(&options, &err), &err);
    }
    return pool->supervisor > 0;
}

bool private_pool_start(struct private_pool *pool, size_t workers, const char *plugin_dir,
                        struct error *err)
{
    *pool = (struct private_pool){.lifeline = -1};
    if (plugin_dir && access(plugin_dir, R_OK | X_OK) != 0)
        return fail(err, ERROR_INPUT, "--plugin-dir %s: %s", plugin_dir, strerror(errno));
    endpoint_private(pool->access.address);
    pool->has_strangers = waitpid(-1, NULL, WNOHANG) >= 0;
    /* Once their supervisor is dead, the workers become our children, and can be waited for. */
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    (void)fflush(NULL);
    if (start_broker(pool, workers) && start_workers(pool, workers, plugin_dir))
        return true;
    error_set(err, ERROR_SYSTEM, "cannot start the pool's processes: %s", strerror(errno));
    private_pool_close(pool);
    return false;
}

bool private_pool_connect(const struct private_pool *pool, struct session *session,
                          struct error *err)
{
    if (!session_open(session, &pool->access, 0, err))
        return false;
    session->lifeline = pool->lifeline;
    return true;
}

void private_pool_close(struct private_pool *pool)
{
    const pid_t children[] = {pool->supervisor, pool->broker};
    for (size_t i = 0; i < 2; i++)
        if (children[i] > 0)
            kill(children[i], SIGKILL);
    for (size_t i = 0; i < 2; i++)
        if (children[i] > 0)
            waitpid(children[i], NULL, 0);
    /* The workers, whose ids we do not know. A stranger may be waiting for us, and a daemon that a
     * plugin has started is in another group. */
    while (!pool->has_strangers && waitpid(0, NULL, 0) > 0)
        continue;
    if (pool->lifeline >= 0)
        close(pool->lifeline);
    *pool = (struct private_pool){.lifeline = -1};
}

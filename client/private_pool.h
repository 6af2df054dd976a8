/* A broker and workers for one command, on sockets that leave no file. They are forked without an
 * exec, so they start at once, and they die with the command however it ends. */
#pragma once

#include "client/session.h"

#include <sys/types.h>

struct private_pool {
    struct access access;
    pid_t broker, supervisor;
    int lifeline;       /* hangs up when the broker ends */
    bool has_strangers; /* children from before our exec, such as a shell's `2> >(tee log)` */
};

/* Returns while the processes are still starting, so load the job next. Call it before any thread
 * or session exists. After a success, private_pool_close is due. */
bool private_pool_start(struct private_pool *pool, size_t workers, const char *plugin_dir,
                        struct error *err);

bool private_pool_connect(const struct private_pool *pool, struct session *session,
                          struct error *err);

/* Kills the processes, and returns when they are all gone. */
void private_pool_close(struct private_pool *pool);

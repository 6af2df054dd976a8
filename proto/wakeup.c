#include "proto/wakeup.h"

#include <linux/sched.h>
#include <linux/sched/types.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    SHORTEST_TURN_NS = 100000 /* that the kernel allows */
};

void wakeup_set_prompt(bool is_prompt)
{
    struct sched_attr attributes = {0};
    if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) != 0 ||
        attributes.sched_policy != SCHED_NORMAL)
        return;
    attributes.sched_runtime = is_prompt ? SHORTEST_TURN_NS : 0;
    syscall(SYS_sched_setattr, 0, &attributes, 0);
}

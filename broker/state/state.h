/* What the parts of the machine share. */
#pragma once

#include "broker/machine.h"
#include "broker/state/list.h"

struct machine {
    struct machine_options options;
    double now, born;
    double due;        /* the earliest time that some part has asked to be woken at */
    uint64_t revision; /* the latest given to any job */
    size_t joined;     /* workers, ever */
    double retry_at;   /* when to offer the store again what it refused */

    struct list jobs;     /* the unfinished ones */
    struct list accounts; /* their owners */
    double fair_clock;    /* the worker-seconds that each owner has been entitled to */
    struct list workers;
    struct list watchers;
    struct machine_metrics metrics; /* only the counters are kept up to date */
};

static inline bool machine_is_private(const struct machine *machine)
{
    return machine->options.expected_workers > 0;
}

/* Whether the time has come. If it has not, the machine will be advanced when it does. */
static inline bool machine_reached(struct machine *machine, double time)
{
    if (time <= machine->now)
        return true;
    if (time < machine->due)
        machine->due = time;
    return false;
}

/* Takes over frame.data. */
static inline bool machine_send(struct machine *machine, const struct route *route,
                                struct bytes frame)
{
    machine->metrics.bytes_sent += frame.size;
    return machine->options.send(machine->options.context, route, frame);
}

/* Ends the store's transaction, and remembers whether the store takes writes. */
static inline bool machine_commit(struct machine *machine, struct error *err)
{
    const bool ok = store_end(machine->options.store, err);
    machine->metrics.store_failing = !ok;
    return ok;
}

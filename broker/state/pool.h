/* The workers that are present, and the jobs that each has loaded. */
#pragma once

#include "broker/state/job.h"
#include "proto/worker.pb-c.h"

struct worker {
    uint64_t id;
    struct route route;
    struct arena arena, plugin_arena; /* own the strings */
    char *name, *address;
    size_t plugin_count;
    char **plugins;
    uint64_t memory;
    bool draining, dismissed;

    double joined;
    double heard, probed; /* when it last spoke, and was last spoken to */
    double cut_off;       /* when its connection was found closed, or 0 */
    uint64_t partitions_done;
    struct bytes_moved traffic; /* to other workers, as it last reported */

    struct list loaded;  /* jobs, the least recently used first */
    struct list running; /* jobs whose open round it is in */
};

/* Whether it may be given more to do. */
static inline bool worker_takes_work(const struct worker *worker)
{
    return !worker->draining && worker->cut_off == 0;
}

struct worker *pool_find(const struct machine *machine, uint64_t id);

/* NULL if the greeting makes no sense, or the pool is full. */
struct worker *pool_join(struct machine *machine, uint64_t id, const Pb__Presence *presence);

/* Plugins may be installed while a worker runs. */
void pool_note_plugins(struct worker *worker, const Pb__Presence *presence);

/* For a worker that is in no round. */
void pool_remove(struct machine *machine, struct worker *worker);

/* Whether it has been silent for too long. Probes a busy worker's connection now and then. */
bool pool_has_lost(struct machine *machine, struct worker *worker);

/* Fills in the session, and returns the message's size. */
size_t pool_send(struct machine *machine, struct worker *worker, Pb__ToWorker *message);

/* Also dismisses a draining worker that has nothing left to do. */
void pool_send_pulse(struct machine *machine, struct worker *worker);
void pool_send_stop(struct machine *machine, struct worker *worker, uint64_t job, uint64_t round);
void pool_send_forget(struct machine *machine, struct worker *worker, uint64_t job);

/* Begins to send the problem, unless the worker has it. Makes room by unloading jobs that are not
 * running. */
void pool_load(struct machine *machine, struct worker *worker, struct job *job);
void pool_unload_everywhere(struct machine *machine, struct job *job);
struct job *pool_loaded_job(const struct worker *worker, uint64_t id);

/* The worker asks for each piece after the first, so that a large problem neither fills the
 * broker's queues nor holds up other messages. Returns whether this was the last. */
bool pool_send_piece(struct machine *machine, struct worker *worker, struct job *job,
                     size_t offset);

/* The memory that these jobs are expected to take on a worker. */
double pool_bytes_of(const struct list *jobs);

#include "broker/state/pool.h"

#include "common/log.h"
#include "common/sizes.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_WORKERS = 10000,
    MOST_PLUGINS = 1000,
    MOST_LOADED = 16, /* jobs on one worker, each of which has a thread there */
};

/* Workers speak every second. A lost one must be noticed within ten. */
static const double silence_seconds = 8;
/* A closed connection is known much sooner, and a worker that lives reopens it within this time. */
static const double probe_seconds = 0.5, reconnect_seconds = 1.5;

struct worker *pool_find(const struct machine *machine, uint64_t id)
{
    for (size_t i = 0; i < machine->workers.count; i++) {
        struct worker *worker = machine->workers.items[i];
        if (worker->id == id)
            return worker;
    }
    return NULL;
}

static bool makes_sense(const Pb__Presence *presence)
{
    bool ok = strlen(presence->host) < HOST_SIZE && presence->address[0] &&
              strlen(presence->address) < ENDPOINT_SIZE && presence->n_plugins <= MOST_PLUGINS;
    for (size_t i = 0; ok && i < presence->n_plugins; i++)
        ok = strlen(presence->plugins[i]) <= NAME_MAX;
    return ok;
}

struct worker *pool_join(struct machine *machine, uint64_t id, const Pb__Presence *presence)
{
    if (id == 0 || !makes_sense(presence) || machine->workers.count >= MOST_WORKERS)
        return NULL;
    struct worker *worker = calloc(1, sizeof *worker);
    if (!worker)
        return NULL;
    char name[HOST_SIZE + sizeof "/4294967295"];
    (void)snprintf(name, sizeof name, "%s/%" PRIu32, presence->host, presence->pid);
    worker->id = id;
    worker->name = arena_string(&worker->arena, name);
    worker->address = arena_string(&worker->arena, presence->address);
    worker->joined = worker->heard = machine->now;
    if (worker->arena.failed || !list_append(&machine->workers, worker)) {
        pool_remove(machine, worker);
        return NULL;
    }
    machine->joined++;
    log_info("worker %s joined from %s", worker->name, worker->address);
    return worker;
}

void pool_note_plugins(struct worker *worker, const Pb__Presence *presence)
{
    struct arena *arena = &worker->plugin_arena;
    arena_release(arena);
    const size_t count = makes_sense(presence) ? presence->n_plugins : 0;
    worker->plugins = arena_alloc(arena, count, sizeof *worker->plugins);
    for (size_t i = 0; worker->plugins && i < count; i++)
        worker->plugins[i] = arena_string(arena, presence->plugins[i]);
    worker->plugin_count = arena->failed ? 0 : count;
}

void pool_remove(struct machine *machine, struct worker *worker)
{
    list_remove(&machine->workers, worker);
    list_release(&worker->loaded);
    list_release(&worker->running);
    arena_release(&worker->arena);
    arena_release(&worker->plugin_arena);
    free(worker);
}

bool pool_has_lost(struct machine *machine, struct worker *worker)
{
    while (worker->running.count > 0 && machine_reached(machine, worker->probed + probe_seconds))
        pool_send_pulse(machine, worker);
    return machine_reached(machine, worker->heard + silence_seconds) ||
           (worker->cut_off > 0 && machine_reached(machine, worker->cut_off + reconnect_seconds));
}

size_t pool_send(struct machine *machine, struct worker *worker, Pb__ToWorker *message)
{
    message->session = machine->options.session;
    worker->probed = machine->now;
    struct bytes frame;
    struct error err;
    if (!frame_pack(CHANNEL_TO_WORKER, &message->base, &frame, &err)) {
        log_warning("cannot write to worker %s: %s", worker->name, err.text);
        return 0;
    }
    if (!machine_send(machine, &worker->route, frame) && worker->cut_off == 0)
        worker->cut_off = machine->now;
    return frame.size;
}

void pool_send_pulse(struct machine *machine, struct worker *worker)
{
    Pb__Pulse pulse = PB__PULSE__INIT;
    pulse.dismissed = worker->dismissed = worker->draining && worker->running.count == 0;
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.body_case = PB__TO_WORKER__BODY_PULSE;
    message.pulse = &pulse;
    (void)pool_send(machine, worker, &message);
}

void pool_send_stop(struct machine *machine, struct worker *worker, uint64_t job, uint64_t round)
{
    Pb__Stop stop = PB__STOP__INIT;
    stop.job = job;
    stop.round = round;
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.body_case = PB__TO_WORKER__BODY_STOP;
    message.stop = &stop;
    (void)pool_send(machine, worker, &message);
}

void pool_send_forget(struct machine *machine, struct worker *worker, uint64_t job)
{
    Pb__Forget forget = PB__FORGET__INIT;
    forget.job = job;
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.body_case = PB__TO_WORKER__BODY_FORGET;
    message.forget = &forget;
    (void)pool_send(machine, worker, &message);
}

struct job *pool_loaded_job(const struct worker *worker, uint64_t id)
{
    for (size_t i = 0; i < worker->loaded.count; i++) {
        struct job *job = worker->loaded.items[i];
        if (job->record.id == id)
            return job;
    }
    return NULL;
}

double pool_bytes_of(const struct list *jobs)
{
    double bytes = 0;
    for (size_t i = 0; i < jobs->count; i++)
        bytes += ((const struct job *)jobs->items[i])->work->trajectory_bytes;
    return bytes;
}

static void make_room(struct machine *machine, struct worker *worker)
{
    struct list *loaded = &worker->loaded;
    size_t oldest = 0;
    while (oldest + 1 < loaded->count &&
           (loaded->count > MOST_LOADED || pool_bytes_of(loaded) > (double)worker->memory)) {
        const struct job *job = loaded->items[oldest];
        if (list_has(&worker->running, job)) {
            oldest++;
            continue;
        }
        pool_send_forget(machine, worker, job->record.id);
        list_remove(loaded, job);
    }
}

void pool_load(struct machine *machine, struct worker *worker, struct job *job)
{
    const bool has_it = list_remove(&worker->loaded, job);
    /* Without the memory to note it, the problem is only sent more often than it need be. */
    (void)list_append(&worker->loaded, job);
    make_room(machine, worker);
    if (!has_it)
        (void)pool_send_piece(machine, worker, job, 0);
}

bool pool_send_piece(struct machine *machine, struct worker *worker, struct job *job, size_t offset)
{
    const struct bytes whole = job->work->frame;
    const size_t rest = whole.size - offset, most = machine->options.piece_bytes;
    Pb__Load load = PB__LOAD__INIT;
    load.job = job->record.id;
    load.size = whole.size;
    load.offset = offset;
    load.problem = (ProtobufCBinaryData){size_min(rest, most), whole.data + offset};
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.body_case = PB__TO_WORKER__BODY_LOAD;
    message.load = &load;
    job_count_traffic(job, pool_send(machine, worker, &message), NULL);
    return rest <= most;
}

void pool_unload_everywhere(struct machine *machine, struct job *job)
{
    for (size_t i = 0; job->work && i < machine->workers.count; i++) {
        struct worker *worker = machine->workers.items[i];
        if (list_remove(&worker->loaded, job))
            pool_send_forget(machine, worker, job->record.id);
    }
}

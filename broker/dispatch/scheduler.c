#include "broker/dispatch/scheduler.h"

#include "broker/dispatch/course.h"
#include "broker/state/fairness.h"
#include "broker/state/queue.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    PREPARED_AHEAD = 4,   /* the oldest jobs, so that they are checked and can say what they need */
    MOST_ROUNDS = 4,      /* on one worker */
    MOST_LONG_ROUNDS = 2, /* a long round joins no more than this, and leaves room for short ones */
    WORKING_STATES = 8,   /* the fewest that any solve holds */
    SUSPECT_STRIKES = 2,  /* from here on a job is tried on one worker at a time, alone */
};

/* A round that has run this long may run much longer, so others are placed beside it. */
static const double crowding_seconds = 0.5;
static const double long_seconds = 5;
/* How long a private pool may take to start on a loaded machine. */
static const double assembly_seconds = 30;

static bool has_plugin(const struct worker *worker, const struct problem *problem)
{
    for (size_t i = 0; problem->equation.kind == MODEL_PLUGIN && i < worker->plugin_count; i++)
        if (strcmp(worker->plugins[i], problem->equation.plugin) == 0)
            return true;
    return problem->equation.kind != MODEL_PLUGIN;
}

/* Under `auto` a job fits its trajectory to the worker. A stated budget is owed, if it is used. */
static double least_memory(const struct work *work)
{
    const double states = WORKING_STATES * (double)work->problem->equation.size * sizeof(double);
    return fmax(states, fmin((double)work->problem->solver.memory, work->survey.trajectory_bytes));
}

/* No other worker will ever join a private pool, so its own are left to say what they lack. */
static bool is_able(const struct machine *machine, const struct worker *worker,
                    const struct work *work)
{
    return worker_takes_work(worker) &&
           (machine_is_private(machine) ||
            (has_plugin(worker, work->problem) && (double)worker->memory >= least_memory(work)));
}

static bool is_suspect(const struct job *job)
{
    return job->strikes >= SUSPECT_STRIKES;
}

static bool has_room(struct machine *machine, const struct worker *worker)
{
    bool room = worker_takes_work(worker) && worker->running.count < MOST_ROUNDS;
    for (size_t i = 0; room && i < worker->running.count; i++) {
        const struct job *job = worker->running.items[i];
        room = !is_suspect(job) && machine_reached(machine, job->round->started + crowding_seconds);
    }
    return room;
}

static bool may_crowd(const struct worker *worker, const struct job *job)
{
    const struct work *work = job->work;
    const double bytes = pool_bytes_of(&worker->running);
    return !is_suspect(job) &&
           (work->expected_seconds < long_seconds || worker->running.count < MOST_LONG_ROUNDS) &&
           (work->trajectory_bytes == 0 ||
            bytes + work->trajectory_bytes <= (double)worker->memory);
}

static bool anyone_has_room(struct machine *machine)
{
    for (size_t i = 0; i < machine->workers.count; i++)
        if (has_room(machine, machine->workers.items[i]))
            return true;
    return false;
}

/* The workers that a job could be given now, the best first. */
struct offer {
    struct list workers;
    size_t width;    /* the job's fair share */
    size_t able;     /* in the whole pool, busy or not */
    size_t veterans; /* able ones that had its last evaluation */
};

static bool was_hand(const struct job *job, const struct worker *worker)
{
    const struct experience *last = &job->work->last;
    for (size_t i = 0; i < last->hand_count; i++)
        if (last->hands[i].worker == worker->id)
            return true;
    return false;
}

static void consider(struct machine *machine, const struct job *job, struct worker *worker,
                     size_t rounds, struct offer *offer)
{
    if (worker && worker->running.count == rounds && is_able(machine, worker, job->work) &&
        has_room(machine, worker) && (rounds == 0 || may_crowd(worker, job)) &&
        !list_has(&offer->workers, worker))
        (void)list_append(&offer->workers, worker);
}

static bool is_isolated(const struct machine *machine, const struct job *job)
{
    return machine->now < job->isolated_until;
}

/* The last evaluation's workers come first and in their order, since they hold its factorisations
 * and the edges allow for their speeds. Then come others that have the problem. */
static void gather(struct machine *machine, const struct job *job, size_t rounds,
                   struct offer *offer)
{
    const struct experience *last = &job->work->last;
    for (size_t i = 0; i < last->hand_count; i++)
        consider(machine, job, pool_find(machine, last->hands[i].worker), rounds, offer);
    if (is_isolated(machine, job) && offer->veterans > 0)
        return;
    for (size_t i = 0; i < machine->workers.count; i++) {
        struct worker *worker = machine->workers.items[i];
        if (list_has(&worker->loaded, job))
            consider(machine, job, worker, rounds, offer);
    }
    for (size_t i = 0; i < machine->workers.count; i++)
        consider(machine, job, machine->workers.items[i], rounds, offer);
}

/* Idle workers if there are any, and otherwise the least crowded. */
static struct offer make_offer(struct machine *machine, const struct job *job)
{
    struct offer offer = {0};
    for (size_t i = 0; i < machine->workers.count; i++) {
        const struct worker *worker = machine->workers.items[i];
        const bool able = is_able(machine, worker, job->work);
        offer.able += able;
        offer.veterans += able && is_isolated(machine, job) && was_hand(job, worker);
    }
    for (size_t rounds = 0; rounds < MOST_ROUNDS && offer.workers.count == 0; rounds++)
        gather(machine, job, rounds, &offer);

    const bool alone = is_suspect(job) || (is_isolated(machine, job) && offer.veterans == 0);
    offer.width = alone ? 1 : fairness_width(machine, job, offer.able);
    if (offer.workers.count > offer.width)
        offer.workers.count = offer.width;
    return offer;
}

static bool is_assembling(struct machine *machine)
{
    return machine->joined < machine->options.expected_workers &&
           !machine_reached(machine, machine->born + assembly_seconds);
}

static bool open_round(struct machine *machine, struct job *job, struct list *workers,
                       struct error *err)
{
    job_start(machine, job);
    if (!job->work->surveyed)
        return round_open_survey(machine, job, workers->items[0], err);

    const bool assembling = is_assembling(machine);
    if (!course_plan(job, assembling ? machine->options.expected_workers : workers->count, err))
        return false;
    const size_t partitions = job->work->outcome.solver.partitions;
    if (workers->count > partitions)
        workers->count = partitions;
    return (assembling && workers->count < partitions) ||
           course_evaluate(machine, job, workers, err);
}

/* A plan may be the only one that a job gets, so a long job waits a moment for others to give up
 * what is its share. */
static bool holds_out(struct machine *machine, const struct job *job, const struct offer *offer)
{
    const struct work *work = job->work;
    const double seconds = work->survey.direct.solve + work->survey.adjoint.solve;
    return work->surveyed && !work->outcome.solver.edges && offer->workers.count < offer->width &&
           seconds > long_seconds * (double)offer->workers.count &&
           !machine_reached(machine, job->surveyed_at + crowding_seconds);
}

static void take_turn(struct machine *machine, struct job *job)
{
    if (!queue_prepare(machine, job))
        return;
    struct error err;
    struct offer offer = make_offer(machine, job);
    job->blocked = offer.able == 0;
    if (offer.workers.count > 0 && !holds_out(machine, job, &offer) &&
        !open_round(machine, job, &offer.workers, &err))
        queue_end_job(machine, job, &err);
    fairness_count_workers(job, round_width(job->round));
    list_release(&offer.workers);
}

static void take_turns(struct machine *machine)
{
    fairness_begin_turns(machine);
    for (size_t i = 0; i < machine->jobs.count; i++) {
        struct job *job = machine->jobs.items[i];
        fairness_count_workers(job, round_width(job->round));
    }
    struct job *job = NULL;
    while (anyone_has_room(machine) && (job = fairness_next_turn(machine)))
        take_turn(machine, job);
}

/* A private pool has nothing else to do, so all of it loads a job while one worker surveys it. */
static void tend_private_pool(struct machine *machine)
{
    for (size_t i = 0; i < machine->jobs.count; i++) {
        struct job *job = machine->jobs.items[i];
        if (machine->workers.count == 0 && !job_has_ended(job) && !is_assembling(machine)) {
            struct error cause;
            error_set(&cause, ERROR_SYSTEM, "no worker process is left");
            queue_end_job(machine, job, &cause);
        }
        if (!job->round || job->work->surveyed || job->record.survey_only)
            continue;
        const size_t asked = job->work->problem->solver.partitions;
        for (size_t w = 0; w < machine->workers.count && (asked == 0 || w < asked); w++)
            pool_load(machine, machine->workers.items[w], job);
    }
}

void scheduler_run(struct machine *machine)
{
    for (size_t i = 0; i < machine->jobs.count && i < PREPARED_AHEAD; i++)
        (void)queue_prepare(machine, machine->jobs.items[i]);
    if (machine->jobs.count > 0 && anyone_has_room(machine))
        take_turns(machine);
    if (machine_is_private(machine))
        tend_private_pool(machine);
}

struct worker *scheduler_heir(const struct machine *machine, const struct job *job,
                              const struct worker *lost)
{
    for (size_t i = 0; i < job->round->member_count && is_suspect(job); i++) {
        const struct member *member = &job->round->members[i];
        if (member->worker && member->worker != lost && member->enlisted >= job->struck_at)
            return member->worker;
    }
    for (size_t i = 0; i < machine->workers.count && !is_isolated(machine, job); i++) {
        struct worker *worker = machine->workers.items[i];
        if (worker->running.count == 0 && is_able(machine, worker, job->work) &&
            !round_member(job->round, worker->id))
            return worker;
    }
    return NULL;
}

void scheduler_explain(const struct machine *machine, const struct job *job, char *text,
                       size_t size)
{
    const struct work *work = job->work;
    bool any = false, plugin = false, able = false;
    for (size_t i = 0; i < machine->workers.count; i++) {
        const struct worker *worker = machine->workers.items[i];
        if (!worker_takes_work(worker))
            continue;
        any = true;
        plugin = plugin || (work && has_plugin(worker, work->problem));
        able = able || !work || is_able(machine, worker, work);
    }
    if (able && !work && !queue_may_prepare(machine, job))
        (void)snprintf(text, size, "room in the broker's memory");
    else if (able)
        (void)snprintf(text, size, work ? "a worker to come free" : "its turn");
    else if (work && work->problem->equation.kind == MODEL_PLUGIN && !plugin)
        (void)snprintf(text, size, "a worker with the plugin '%s'", work->problem->equation.plugin);
    else if (any)
        (void)snprintf(text, size, "a worker with %.0f MiB of memory for trajectories",
                       ceil(least_memory(work) / (1 << 20)));
    else
        (void)snprintf(text, size, "a worker");
}

size_t scheduler_workers_wanted(const struct machine *machine)
{
    size_t wanted = 0;
    for (size_t i = 0; i < machine->jobs.count; i++) {
        const struct job *job = machine->jobs.items[i];
        if (!job_has_ended(job))
            wanted += course_useful_workers(job->work);
    }
    return wanted;
}

#include "broker/state/round.h"

#include "broker/state/fairness.h"
#include "proto/evaluation_codec.h"

#include <math.h>
#include <stdlib.h>

enum {
    SPARE_MEMBERS = 16 /* heirs beyond one for each partition; after that, survivors inherit */
};

/* Longer than a heartbeat, so that a Presence that crossed the order does not repeat it. */
static const double first_patience = 1.5;
/* Speeds closer than this are noise, and moving a partition costs its worker's buffers. */
static const double distinct_speeds = 1.3;
/* Progress follows the clock this far, and then slows, since a round may outlast its forecast. */
static const double steady_progress = 0.9;

static struct round *round_new(const struct machine *machine, struct job *job, size_t member_room)
{
    struct round *round = job->round = calloc(1, sizeof *round);
    if (!round)
        return NULL;
    round->number = ++job->rounds;
    round->started = machine->now;
    round->member_room = member_room;
    round->members = arena_alloc(&round->arena, member_room, sizeof *round->members);
    return round->members ? round : NULL;
}

static struct member *enlist(const struct machine *machine, struct job *job, struct worker *worker)
{
    struct round *round = job->round;
    if (round->member_count == round->member_room || !list_append(&worker->running, job))
        return NULL;
    struct member *member = &round->members[round->member_count++];
    *member = (struct member){
        .id = worker->id, .worker = worker, .arrived = machine->now, .enlisted = machine->now};
    return member;
}

static void order_everyone(struct machine *machine, struct job *job)
{
    for (size_t i = 0; i < job->round->member_count; i++) {
        struct member *member = &job->round->members[i];
        member->patience = first_patience;
        if (member->worker)
            round_order(machine, job, member);
    }
}

bool round_open_survey(struct machine *machine, struct job *job, struct worker *worker,
                       struct error *err)
{
    if (!round_new(machine, job, 1) || !enlist(machine, job, worker))
        return fail_memory(err);
    order_everyone(machine, job);
    return true;
}

/* Each member's speed in the last evaluation, or all 1 if they are unknown or alike. */
static void recall_speeds(const struct job *job, double *speeds)
{
    const struct round *round = job->round;
    const struct experience *last = &job->work->last;
    double slowest = INFINITY, fastest = 0;
    for (size_t i = 0; i < round->member_count; i++) {
        for (size_t j = 0; j < last->hand_count; j++)
            if (last->hands[j].worker == round->members[i].id)
                speeds[i] = last->hands[j].speed;
        slowest = fmin(slowest, speeds[i]);
        fastest = fmax(fastest, speeds[i]);
    }
    if (slowest == 0 || fastest < distinct_speeds * slowest)
        for (size_t i = 0; i < round->member_count; i++)
            speeds[i] = 1;
}

/* Deals the partitions out in turn, so that the chain of leaps finds each one ready. Once everyone
 * has one, the next goes to whoever would finish it first. */
static bool place_partitions(struct job *job)
{
    struct round *round = job->round;
    const size_t members = round->member_count;
    double *speeds = arena_doubles(&round->arena, members, 1);
    double *held = arena_doubles(&round->arena, members, 1);
    round->placements = arena_alloc(&round->arena, round->partitions, sizeof *round->placements);
    if (!speeds || !held || !round->placements)
        return false;
    recall_speeds(job, speeds);
    for (size_t p = 0; p < round->partitions; p++) {
        size_t best = p < members ? p : 0;
        for (size_t i = 1; p >= members && i < members; i++)
            if ((held[i] + 1) / speeds[i] < (held[best] + 1) / speeds[best])
                best = i;
        held[best]++;
        round->placements[p] = (struct placement){best, round->epoch};
    }
    return true;
}

bool round_open_evaluation(struct machine *machine, struct job *job,
                           const struct evaluation *evaluation, const struct list *workers,
                           struct error *err)
{
    const struct problem *problem = job->work->problem;
    const size_t partitions = evaluation->solver.partitions;
    struct round *round = round_new(machine, job, workers->count + partitions + SPARE_MEMBERS);
    if (!round)
        return fail_memory(err);
    round->epoch = 1;
    round->partitions = partitions;
    round->question = evaluation_encode(problem, evaluation, &round->arena);
    for (size_t i = 0; i < workers->count; i++)
        if (!enlist(machine, job, workers->items[i]))
            return fail_memory(err);
    if (round->arena.failed || !place_partitions(job) ||
        !tally_begin(&round->tally, problem, evaluation))
        return fail_memory(err);
    order_everyone(machine, job);
    return true;
}

void round_close(struct machine *machine, struct job *job)
{
    struct round *round = job->round;
    if (!round)
        return;
    fairness_charge(machine, job, (machine->now - round->started) * (double)round_width(round));
    for (size_t i = 0; i < round->member_count; i++)
        if (round->members[i].worker)
            list_remove(&round->members[i].worker->running, job);
    tally_release(&round->tally);
    arena_release(&round->arena);
    free(round);
    job->round = NULL;
}

void round_abandon(struct machine *machine, struct job *job)
{
    const struct round *round = job->round;
    for (size_t i = 0; i < round->member_count; i++)
        if (round->members[i].worker)
            pool_send_stop(machine, round->members[i].worker, job->record.id, round->number);
    round_close(machine, job);
}

size_t round_width(const struct round *round)
{
    size_t width = 0;
    for (size_t i = 0; round && i < round->member_count; i++)
        width += round->members[i].worker != NULL;
    return width;
}

struct member *round_member(const struct round *round, uint64_t worker)
{
    for (size_t i = 0; round && i < round->member_count; i++)
        if (round->members[i].id == worker)
            return &round->members[i];
    return NULL;
}

static void send_inspect(struct machine *machine, struct job *job, struct worker *worker)
{
    Pb__Inspect inspect = PB__INSPECT__INIT;
    inspect.job = job->record.id;
    inspect.round = job->round->number;
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.body_case = PB__TO_WORKER__BODY_INSPECT;
    message.inspect = &inspect;
    job_count_traffic(job, pool_send(machine, worker, &message), NULL);
}

/* The peers are the members that are still in the round. */
static bool describe_placements(const struct round *round, Pb__Assign *assign, struct arena *arena)
{
    uint32_t *peer_of = arena_alloc(arena, round->member_count, sizeof *peer_of);
    assign->peers = messages_new(&pb__peer__descriptor, round_width(round), arena);
    assign->placements = messages_new(&pb__placement__descriptor, round->partitions, arena);
    if (!peer_of || !assign->peers || !assign->placements)
        return false;
    for (size_t i = 0; i < round->member_count; i++) {
        const struct worker *worker = round->members[i].worker;
        if (!worker)
            continue;
        peer_of[i] = (uint32_t)assign->n_peers++;
        assign->peers[peer_of[i]]->worker = worker->id;
        assign->peers[peer_of[i]]->address = worker->address;
    }
    assign->n_placements = round->partitions;
    for (size_t p = 0; p < round->partitions; p++) {
        assign->placements[p]->peer = peer_of[round->placements[p].member];
        assign->placements[p]->since = round->placements[p].since;
    }
    return true;
}

/* An order that cannot be built now is given again later, like one that was lost. */
static void send_assign(struct machine *machine, struct job *job, struct worker *worker)
{
    const struct round *round = job->round;
    Pb__Assign assign = PB__ASSIGN__INIT;
    assign.job = job->record.id;
    assign.round = round->number;
    assign.epoch = round->epoch;
    assign.evaluation = round->question;
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.body_case = PB__TO_WORKER__BODY_ASSIGN;
    message.assign = &assign;

    struct arena arena = {0};
    if (describe_placements(round, &assign, &arena))
        job_count_traffic(job, pool_send(machine, worker, &message), round->question->controls);
    arena_release(&arena);
}

void round_order(struct machine *machine, struct job *job, struct member *member)
{
    member->ordered = machine->now;
    pool_load(machine, member->worker, job);
    if (job->round->question)
        send_assign(machine, job, member->worker);
    else
        send_inspect(machine, job, member->worker);
}

bool round_awaits(const struct round *round, const struct member *member)
{
    for (size_t p = 0; p < round->partitions; p++)
        if (&round->members[round->placements[p].member] == member && !tally_has(&round->tally, p))
            return true;
    return !round->question;
}

/* The next member after this one that is still in the round, and if possible is not leaving. */
static size_t next_survivor(const struct round *round, size_t after)
{
    size_t fallback = after;
    for (size_t step = 1; step <= round->member_count; step++) {
        const size_t i = (after + step) % round->member_count;
        const struct worker *worker = round->members[i].worker;
        if (worker && worker_takes_work(worker))
            return i;
        if (worker)
            fallback = i;
    }
    return fallback;
}

void round_expel(struct machine *machine, struct job *job, struct member *member,
                 struct worker *heir)
{
    struct round *round = job->round;
    const size_t lost = (size_t)(member - round->members);
    size_t moved = 0;
    for (size_t p = 0; p < round->partitions; p++)
        moved += round->placements[p].member == lost;
    job->work->outcome.effort.recoveries += moved;
    machine->metrics.recoveries += moved;
    if (round_width(round) == 1) {
        round_abandon(machine, job);
        return;
    }
    pool_send_stop(machine, member->worker, job->record.id, round->number);
    list_remove(&member->worker->running, job);
    member->worker = NULL;

    const struct member *taker = heir ? round_member(round, heir->id) : NULL;
    if (heir && !taker)
        taker = enlist(machine, job, heir);
    round->epoch++;
    size_t next = lost;
    for (size_t p = 0; p < round->partitions; p++) {
        if (round->placements[p].member != lost)
            continue;
        next = taker ? (size_t)(taker - round->members) : next_survivor(round, next);
        round->placements[p] = (struct placement){next, round->epoch};
        round->members[next].enlisted = machine->now;
    }
    order_everyone(machine, job);
}

double round_progress(const struct machine *machine, const struct job *job)
{
    const double expected = job->work ? job->work->expected_seconds : 0;
    if (!job->round || !job->round->question || expected <= 0)
        return 0;
    /* A straight line, which a hyperbola of the same slope carries on towards 1. */
    const double ratio = (machine->now - job->round->started) / expected;
    const double rest = 1 - steady_progress, beyond = ratio - steady_progress;
    return beyond < 0 ? ratio : 1 - rest * rest / (rest + beyond);
}

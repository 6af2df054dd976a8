#include "broker/dispatch/ledger.h"

/* A shorter part says more about the scheduler than about the worker. */
static const double telling_seconds = 0.02;

static void raise_to(size_t *largest, size_t value)
{
    if (value > *largest)
        *largest = value;
}

static void add_moved(struct bytes_moved *sum, struct bytes_moved moved)
{
    sum->raw += moved.raw;
    sum->sent += moved.sent;
}

static void enter_totals(const struct round *round, struct outcome *outcome)
{
    const struct tally *tally = &round->tally;
    outcome->timing.cpu_seconds += tally->cpu_seconds;
    outcome->timing.critical_path_seconds += tally->path_seconds;
    add_moved(&outcome->traffic.states, tally->states);
    add_moved(&outcome->traffic.checkpoints, tally->checkpoints);
    outcome->effort.products += tally->total.products;
    outcome->effort.recomputed += tally->total.recomputed;
    raise_to(&outcome->effort.sweeps, tally->total.sweeps);
    if (tally->total.memory_limit == 0)
        raise_to(&outcome->effort.memory_bytes, tally->total.memory_needed);
    raise_to(&outcome->effort.workers, round_width(round));
}

static bool enter_timeline(const struct round *round, struct work *work)
{
    const struct tally *tally = &round->tally;
    struct arena *arena = &work->timeline_arena;
    arena_release(arena);
    work->outcome.timeline = (struct timeline){0};

    size_t spans = 0;
    for (size_t p = 0; p < tally->partitions; p++)
        spans += tally->entries[p].span_count;
    struct timeline timeline = {
        .worker_count = round->member_count,
        .worker_names = arena_alloc(arena, round->member_count, sizeof(char *)),
        .spans = arena_alloc(arena, spans, sizeof(struct span)),
    };
    for (size_t i = 0; !arena->failed && i < round->member_count; i++) {
        const struct worker *worker = round->members[i].worker;
        timeline.worker_names[i] = arena_string(arena, worker ? worker->name : "lost");
    }
    if (arena->failed)
        return false;
    for (size_t p = 0; p < tally->partitions; p++) {
        const struct entry *entry = &tally->entries[p];
        const double late = round->members[entry->worker].arrived - round->started;
        for (size_t i = 0; i < entry->span_count; i++) {
            struct span *span = &timeline.spans[timeline.span_count++];
            *span = entry->spans[i];
            span->start += late;
            span->end += late;
        }
    }
    work->outcome.timeline = timeline;
    return true;
}

static double speed_of(const struct tally *tally, size_t member)
{
    double products = 0, seconds = 0;
    for (size_t p = 0; p < tally->partitions; p++) {
        if (tally->entries[p].worker != member)
            continue;
        products += (double)tally->costs[p].products;
        for (int phase = PHASE_SETUP + 1; phase <= PHASE_ADJOINT_HOMOGENEOUS; phase++)
            seconds += tally->costs[p].seconds[phase];
    }
    return seconds >= telling_seconds ? products / seconds : 0;
}

static bool enter_experience(const struct round *round, struct experience *last)
{
    const struct tally *tally = &round->tally;
    arena_release(&last->arena);
    *last = (struct experience){0};
    last->hands = arena_alloc(&last->arena, round->member_count, sizeof *last->hands);
    for (size_t i = 0; last->hands && i < round->member_count; i++)
        if (round->members[i].worker)
            last->hands[last->hand_count++] =
                (struct hand){round->members[i].id, speed_of(tally, i)};
    if (tally->total.gradient && round->epoch == 1)
        last->costs =
            arena_copy(&last->arena, tally->costs, tally->partitions, sizeof *last->costs);
    return !last->arena.failed;
}

bool ledger_enter(const struct machine *machine, struct job *job, struct error *err)
{
    const struct round *round = job->round;
    const struct share *total = &round->tally.total;
    struct work *work = job->work;
    enter_totals(round, &work->outcome);
    if (total->gradient || !work->timeline_has_gradient) {
        work->timeline_has_gradient = total->gradient != NULL;
        work->expected_seconds = machine->now - round->started;
        work->outcome.timing.measured_seconds = work->expected_seconds;
        if (total->memory_limit == 0)
            work->trajectory_bytes = (double)total->memory_needed;
        if (!enter_timeline(round, work))
            return fail_memory(err);
    }
    return enter_experience(round, &work->last) || fail_memory(err);
}

#include "broker/state/tally.h"

#include "common/path.h"
#include "proto/evaluation_codec.h"
#include "proto/frame.h"

#include <math.h>

static size_t output_width(const struct problem *problem)
{
    return problem_rows(problem, &problem->output.c);
}

bool tally_begin(struct tally *tally, const struct problem *problem,
                 const struct evaluation *evaluation)
{
    *tally = (struct tally){.problem = problem, .partitions = evaluation->solver.partitions};
    struct arena *arena = &tally->arena;
    tally->entries = arena_alloc(arena, tally->partitions, sizeof *tally->entries);
    tally->costs = arena_alloc(arena, tally->partitions, sizeof *tally->costs);

    struct share *total = &tally->total;
    total->terms = arena_doubles(arena, problem->term_count, 1);
    total->gauges = arena_alloc(arena, 1 + problem->control_count, sizeof *total->gauges);
    if (evaluation->wants_gradient)
        total->gradient = arena_doubles(arena, controls_size(problem), 1);
    if (evaluation->wants_output) {
        total->output_count = problem->output.count;
        total->output = arena_doubles(arena, total->output_count, output_width(problem));
    }
    return !arena->failed;
}

void tally_release(struct tally *tally)
{
    for (size_t p = 0; tally->entries && p < tally->partitions; p++)
        arena_release(&tally->entries[p].arena);
    arena_release(&tally->arena);
}

static void add_values(size_t count, const double *values, double *sum)
{
    for (size_t i = 0; i < count; i++)
        sum[i] += values[i];
}

static void add_share(const struct problem *problem, const struct share *share, struct share *total)
{
    add_values(problem->term_count, share->terms, total->terms);
    for (size_t i = 0; i <= problem->control_count; i++) {
        total->gauges[i].seen += share->gauges[i].seen;
        total->gauges[i].whole += share->gauges[i].whole;
        total->gauges[i].peak = fmax(total->gauges[i].peak, share->gauges[i].peak);
    }
    if (total->gradient && share->gradient)
        add_values(controls_size(problem), share->gradient, total->gradient);
    if (total->output) {
        const size_t width = output_width(problem);
        add_values(share->output_count * width, share->output,
                   total->output + share->first_output * width);
    }
    total->products += share->products;
    total->recomputed += share->recomputed;
    if (share->sweeps > total->sweeps)
        total->sweeps = share->sweeps;
    total->leverage = fmax(total->leverage, share->leverage);
    if (share->memory_needed > total->memory_needed)
        total->memory_needed = share->memory_needed;
    if (share->memory_limit > 0 &&
        (total->memory_limit == 0 || share->memory_limit < total->memory_limit))
        total->memory_limit = share->memory_limit;
}

static bool read_timeline(struct tally *tally, const Pb__Report *report, struct entry *entry,
                          struct error *err)
{
    entry->span_count = report->n_timeline;
    entry->spans = arena_alloc(&tally->arena, entry->span_count, sizeof *entry->spans);
    if (!entry->spans)
        return fail_memory(err);
    struct partition_cost *cost = &tally->costs[report->partition];
    cost->products = entry->share.products;
    for (size_t i = 0; i < entry->span_count; i++) {
        const Pb__Span *span = report->timeline[i];
        if (!message_has_only_amounts(&span->base) || span->end < span->start ||
            span->source < -1 || span->source >= (int64_t)tally->partitions)
            return fail(err, ERROR_INPUT, "a report's timeline makes no sense");
        entry->spans[i] = (struct span){
            .worker = entry->worker,
            .partition = report->partition,
            .source = span->source,
            .phase = (enum phase)span->phase,
            .start = span->start,
            .end = span->end,
        };
        cost->seconds[span->phase] += span->end - span->start;
    }
    return true;
}

static void add_traffic(const Pb__Traffic *traffic, struct bytes_moved *moved)
{
    if (traffic) {
        moved->raw += traffic->raw;
        moved->sent += traffic->sent;
    }
}

bool tally_add(struct tally *tally, const Pb__Report *report, uint32_t worker, struct error *err)
{
    struct entry *entry = &tally->entries[report->partition];
    entry->worker = worker;
    if (!message_has_only_amounts(&report->base))
        return fail(err, ERROR_INPUT, "a report's times make no sense");
    if (!share_decode(report->share, tally->problem, &entry->share, &entry->arena, err) ||
        !read_timeline(tally, report, entry, err))
        return false;
    const bool is_void = entry->share.memory_limit > 0;
    if (tally->total.gradient && !entry->share.gradient && !is_void)
        return fail(err, ERROR_INPUT, "a report lacks its gradient");
    entry->arrived = true;
    tally->cpu_seconds += report->cpu_seconds;
    tally->path_seconds = fmax(tally->path_seconds, report->path_seconds);
    add_traffic(report->traffic, &tally->states);
    add_traffic(report->checkpoints, &tally->checkpoints);

    for (; !tally_is_complete(tally) && tally_has(tally, tally->added); tally->added++) {
        struct entry *next = &tally->entries[tally->added];
        add_share(tally->problem, &next->share, &tally->total);
        arena_release(&next->arena);
    }
    return true;
}

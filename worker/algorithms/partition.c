#include "worker/algorithms/partition.h"

#include "common/path.h"
#include "common/sizes.h"

bool partition_alloc(struct partition *partition, struct context *context, struct post post,
                     size_t index, struct arena *arena, struct error *err)
{
    const struct problem *problem = context->problem;
    const struct solver *plan = &context->plan;
    const size_t n = context_size(context);
    const size_t windows = (plan->windows - 1) / plan->partitions + 1; /* that begin here */
    *partition = (struct partition){
        .context = context,
        .share = {.terms = arena_doubles(arena, 1, problem->term_count),
                  .gauges = arena_alloc(arena, problem->control_count + 1, sizeof(struct gauge))},
        .gradient = arena_doubles(arena, 1, controls_size(problem)),
        .iteration = {.mean = arena_doubles(arena, 1, n)},
        .start = arena_doubles(arena, 1, n),
        .end = arena_doubles(arena, 1, n),
        .change = arena_doubles(arena, 1, n),
        .checkpoints = block_alloc(n, size_min((size_t)plan->checkpoints, windows), arena),
    };
    mail_alloc(&partition->mail, post, index, plan->partitions, n, arena);
    return slot_alloc(&partition->slot, context, arena, err);
}

void partition_release(struct partition *partition)
{
    slot_release(&partition->slot, partition->context);
    iteration_release(&partition->iteration, partition->context);
    partition->context->held -= partition->checkpoint_mark;
}

bool partition_hands_on(const struct partition *partition)
{
    const struct timetable *timetable = partition->timetable;
    return !partition_is_last(partition) || (partition->pass + 1 < timetable->count &&
                                             timetable->passes[partition->pass + 1].continues);
}

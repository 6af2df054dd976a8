#include "worker/algorithms/sequence.h"

#include "common/path.h"
#include "worker/algorithms/actions.h"

#include <math.h>
#include <string.h>

enum {
    /* Others wait for what a stage hands on, and least long for a leap. */
    URGENCY_NONE,
    URGENCY_SOLVE,
    URGENCY_LEAP,
};

static const struct {
    enum phase phase;
    int urgency;
} traits[] = {
    [ACTION_TWINS] = {PHASE_SETUP, URGENCY_SOLVE},
    [ACTION_RELAY] = {PHASE_DIRECT_INHOMOGENEOUS, URGENCY_LEAP},
    [ACTION_FROM_REST] = {PHASE_DIRECT_INHOMOGENEOUS, URGENCY_SOLVE},
    [ACTION_LEAP] = {PHASE_DIRECT_HOMOGENEOUS, URGENCY_LEAP},
    [ACTION_FILL] = {PHASE_DIRECT_HOMOGENEOUS, URGENCY_SOLVE},
    [ACTION_GUESS] = {PHASE_DIRECT_INHOMOGENEOUS, URGENCY_LEAP},
    [ACTION_SWEEP] = {PHASE_DIRECT_INHOMOGENEOUS, URGENCY_SOLVE},
    [ACTION_CORRECT] = {PHASE_DIRECT_HOMOGENEOUS, URGENCY_LEAP},
    [ACTION_MERGE] = {PHASE_DIRECT_HOMOGENEOUS, URGENCY_SOLVE},
    [ACTION_OBJECTIVE] = {PHASE_ADJOINT_INHOMOGENEOUS, URGENCY_SOLVE},
    [ACTION_ADJOINT_RELAY] = {PHASE_ADJOINT_INHOMOGENEOUS, URGENCY_LEAP},
    [ACTION_ADJOINT_FROM_REST] = {PHASE_ADJOINT_INHOMOGENEOUS, URGENCY_SOLVE},
    [ACTION_ADJOINT_LEAP] = {PHASE_ADJOINT_HOMOGENEOUS, URGENCY_LEAP},
    [ACTION_ADJOINT_FILL] = {PHASE_ADJOINT_HOMOGENEOUS, URGENCY_NONE},
    [ACTION_END_PASS] = {PHASE_SETUP, URGENCY_NONE},
};

static void begin_pass(struct partition *partition)
{
    const struct pass *pass = partition_pass(partition);
    partition->place = mail_place(&partition->mail, pass->window);
    partition->has_start = false;
    slot_place(&partition->slot, partition->context,
               pass->window * partition->mail.partitions + partition->place, pass->records);
    partition->share.recomputed += partition->place == 0 && !pass->records;
    partition->action = pass->records && slot_lacks_twins(&partition->slot, partition->context)
                            ? ACTION_TWINS
                            : actions_first(partition);
}

void sequence_begin(struct partition *partition, const struct timetable *timetable)
{
    const struct context *context = partition->context;
    const struct problem *problem = context->problem;
    struct share *share = &partition->share;
    *share = (struct share){share->terms, share->gauges,
                            .gradient = context->wants_gradient ? partition->gradient : NULL};
    memset(share->terms, 0, problem->term_count * sizeof *share->terms);
    memset(share->gauges, 0, (problem->control_count + 1) * sizeof *share->gauges);
    if (share->gradient)
        memset(share->gradient, 0, controls_size(problem) * sizeof *share->gradient);
    mail_reset(&partition->mail);
    partition->timetable = timetable;
    partition->pass = partition->checkpoints.count = 0;
    begin_pass(partition);
}

static bool opens_window(const struct partition *partition)
{
    return partition->place == 0 &&
           (partition->action == ACTION_RELAY || partition->action == ACTION_GUESS);
}

/* The channel that the next action takes its start from, or CHANNELS if it takes none. */
static enum mail_channel channel_of(const struct partition *partition)
{
    if (opens_window(partition))
        return partition_pass(partition)->continues ? CHANNEL_NEXT_WINDOW : CHANNELS;
    switch (partition->action) {
    case ACTION_RELAY:
    case ACTION_LEAP:
    case ACTION_FILL:
    case ACTION_CORRECT:
        return partition->has_start ? CHANNELS : CHANNEL_NEXT_SLOT;
    case ACTION_ADJOINT_RELAY:
        return partition->slot.index + 1 < partition->context->slots ? CHANNEL_PREVIOUS_WINDOW
                                                                     : CHANNELS;
    case ACTION_ADJOINT_LEAP:
    case ACTION_ADJOINT_FILL:
        return partition->has_start ? CHANNELS : CHANNEL_PREVIOUS_SLOT;
    default:
        return CHANNELS;
    }
}

struct stage sequence_next(const struct partition *partition)
{
    if (partition->pass == partition->timetable->count)
        return (struct stage){.finished = true};
    struct stage stage = {.urgency = traits[partition->action].urgency,
                          .phase = traits[partition->action].phase};
    if (partition->action == ACTION_OBJECTIVE && !partition->context->wants_gradient)
        stage.phase = PHASE_DIRECT_INHOMOGENEOUS;
    const enum mail_channel channel = channel_of(partition);
    stage.waits = channel != CHANNELS && mail_awaits(&partition->mail, channel, &stage.awaited);
    return stage;
}

/* A window's first state: the one that has arrived, or else the latest checkpoint. */
static const double *window_start(struct partition *partition, const double *arrived)
{
    struct context *context = partition->context;
    const struct pass *pass = partition_pass(partition);
    const size_t bytes = context_size(context) * sizeof *arrived;
    struct block *stack = &partition->checkpoints;
    if (pass->window == 0)
        return context->problem->inputs.initial;
    if (!arrived) {
        const double *latest = block_vector(*stack, stack->count - 1);
        stack->count -= pass->records;
        return latest;
    }
    if (pass->keeps) {
        context_charge(context, &partition->checkpoint_mark, ++stack->count * bytes);
        if (!context_is_void(context))
            memcpy(block_vector(*stack, stack->count - 1), arrived, bytes);
    }
    return arrived;
}

static bool end_pass(struct partition *partition, struct error *err)
{
    const struct context *context = partition->context;
    struct share *share = &partition->share;
    if (++partition->pass < partition->timetable->count) {
        begin_pass(partition);
        return true;
    }
    share->memory_needed = context->held;
    share->memory_limit = context_is_void(context) ? context->limit : 0;
    if (!share->gradient)
        return true;
    return isfinite(vector_norm(controls_size(context->problem), NULL, share->gradient)) ||
           fail(err, ERROR_SOLVE, "the gradient overflows");
}

bool sequence_run(struct partition *partition, const double *values, size_t count,
                  struct error *err)
{
    struct context *context = partition->context;
    const size_t expected = context_size(context) + (partition->action == ACTION_CORRECT);
    if (sequence_next(partition).waits && (!values || count != expected))
        return fail(err, ERROR_SYSTEM, "a partition was sent %zu numbers, not %zu", count,
                    expected);
    const enum mail_channel channel = channel_of(partition);
    const double *start = channel != CHANNELS ? mail_take(&partition->mail, channel, values) : NULL;
    if (opens_window(partition))
        start = window_start(partition, start);
    const size_t products = context_products(context);
    const bool is_setup = partition->action == ACTION_TWINS;
    if (!actions_run(partition, start, err))
        return false;
    partition->share.products += is_setup ? 0 : context_products(context) - products;
    return partition->action != ACTION_END_PASS || end_pass(partition, err);
}

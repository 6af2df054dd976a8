#include "worker/compute/stage_loop.h"

#include "common/clock.h"
#include "common/log.h"
#include "common/names.h"
#include "proto/array.h"
#include "proto/evaluation_codec.h"
#include "proto/socket.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum partition_progress {
    PROGRESS_ELSEWHERE,
    PROGRESS_READY,
    PROGRESS_UNCHECKED, /* awaits a vector, which may have come already */
    PROGRESS_WAITING,
    PROGRESS_REPORTED,
};

struct held_partition {
    enum partition_progress progress;
    struct stage next;
    struct stats stats;
};

static bool post_here(struct stage_loop *loop, struct payload payload, const double *values,
                      size_t count, struct error *err)
{
    return bytes_copy(values, count * sizeof *values, &payload.bytes, err) &&
           mailbox_deliver_own(loop->mailbox, payload, err);
}

static bool post_away(struct stage_loop *loop, struct payload payload, const double *values,
                      size_t count, struct error *err)
{
    struct outgoing *outgoing = outgoing_new(loop->order_id);
    if (!outgoing)
        return fail_memory(err);
    outgoing->payload = payload;
    outgoing->payload.is_packed = true;
    if (!array_pack(values, count, &outgoing->payload.bytes, err)) {
        outgoing_destroy(outgoing);
        return false;
    }
    outgoing->raw_bytes = count * sizeof *values;
    struct stats *stats = &loop->running->stats;
    struct volume *volume =
        payload.address.tag & tag_checkpoint ? &stats->checkpoints : &stats->states;
    volume->raw += outgoing->raw_bytes;
    volume->sent += outgoing->payload.bytes.size;
    send_queue_add(loop->queue, outgoing);
    return true;
}

/* The critical path supposes a free network, so the time spent here is kept off its clock. */
bool stage_loop_post(void *context, struct address address, const double *values, size_t count,
                     struct error *err)
{
    struct stage_loop *loop = context;
    struct held_partition *sender = loop->running;
    assert(sender && address.to < loop->count);
    const double entered = clock_thread_cpu();
    const double elapsed = sender->next.phase == PHASE_SETUP ? 0 : entered - loop->stage_origin;
    const struct payload payload = {.address = address,
                                    .clock = sender->stats.clock + fmax(elapsed, 0)};
    const bool ok = loop->partitions[address.to].progress == PROGRESS_ELSEWHERE
                        ? post_away(loop, payload, values, count, err)
                        : post_here(loop, payload, values, count, err);
    const double spent = clock_thread_cpu() - entered;
    loop->stage_origin += spent;
    sender->stats.cpu_seconds += spent;
    return ok;
}

static bool report(struct stage_loop *loop, size_t index, struct error *err)
{
    struct outgoing *outgoing = outgoing_new(loop->order_id);
    Pb__Report *message = outgoing ? message_new(&pb__report__descriptor, &outgoing->arena) : NULL;
    if (message) {
        const struct share *share = engine_share(loop->engine, index);
        message->partition = (uint32_t)index;
        message->share = share_encode(loop->problem, share, &outgoing->arena);
        stats_encode(&loop->partitions[index].stats, message, &outgoing->arena);
    }
    if (!message || outgoing->arena.failed) {
        outgoing_destroy(outgoing);
        return fail_memory(err);
    }
    outgoing->answer.body_case = PB__TO_BROKER__BODY_REPORT;
    outgoing->answer.report = message;
    send_queue_add(loop->queue, outgoing);
    return true;
}

/* Finds out what the partition does next, and reports it if that is nothing. */
static bool look_ahead(struct stage_loop *loop, size_t index, struct error *err)
{
    struct held_partition *partition = &loop->partitions[index];
    partition->next = engine_next(loop->engine, index);
    if (partition->next.finished) {
        partition->progress = PROGRESS_REPORTED;
        return report(loop, index, err);
    }
    partition->progress = partition->next.waits ? PROGRESS_UNCHECKED : PROGRESS_READY;
    return true;
}

static bool adopt(struct stage_loop *loop, size_t index, struct error *err)
{
    const double start = clock_thread_cpu();
    if (!engine_adopt(loop->engine, index, err))
        return false;
    const double seconds = clock_thread_cpu() - start;
    /* What was done for all of this worker's partitions is paid for by the first. */
    loop->partitions[index].stats = (struct stats){
        .cpu_seconds = seconds + loop->setup_seconds + (loop->adopted ? 0 : loop->begin_seconds),
        .setup_seconds = loop->setup_seconds,
        .clock = loop->begin_seconds + seconds,
    };
    loop->setup_seconds = 0;
    loop->adopted++;
    return look_ahead(loop, index, err);
}

static bool run_stage(struct stage_loop *loop, size_t index, const double *values, size_t count,
                      struct error *err)
{
    struct held_partition *partition = &loop->partitions[index];
    log_debug("job %" PRIu64 ", partition %zu: %s", loop->job, index,
              names_word(&phase_names, partition->next.phase));
    const double start = clock_monotonic() - loop->began;
    loop->running = partition;
    loop->stage_origin = clock_thread_cpu();
    const bool ok = engine_run(loop->engine, index, values, count, err);
    const double seconds = fmax(clock_thread_cpu() - loop->stage_origin, 0);
    loop->running = NULL;
    return ok && stats_add_stage(&partition->stats, &partition->next, start,
                                 clock_monotonic() - loop->began, seconds, err);
}

static bool unpack_and_run(struct stage_loop *loop, size_t index, const struct payload *payload,
                           struct error *err)
{
    struct stats *stats = &loop->partitions[index].stats;
    stats->clock = fmax(stats->clock, payload->clock);
    size_t count = payload->bytes.size / sizeof(double);
    if (!payload->is_packed)
        return run_stage(loop, index, (const void *)payload->bytes.data, count, err);

    struct arena arena = {0};
    const double start = clock_thread_cpu();
    const double *values = array_unpack(payload->bytes, PROBLEM_NUMBERS_LIMIT, &count, &arena, err);
    stats->cpu_seconds += clock_thread_cpu() - start;
    if (!values) {
        err->kind = ERROR_SYSTEM;
        error_prefix(err, "the state from partition %u", payload->address.from);
    }
    const bool ok = values && run_stage(loop, index, values, count, err);
    arena_release(&arena);
    return ok;
}

/* With the mailbox locked: a partition that is new here, else the one with the most urgent stage
 * that can run, else `count`. */
static size_t choose(struct stage_loop *loop)
{
    struct mailbox *mailbox = loop->mailbox;
    size_t best = loop->count;
    for (size_t i = 0; i < loop->count; i++) {
        struct held_partition *partition = &loop->partitions[i];
        struct partition_flags *flags = &mailbox->flags[i];
        if (flags->is_ours && partition->progress == PROGRESS_ELSEWHERE)
            return i;
        if (partition->progress == PROGRESS_UNCHECKED ||
            (partition->progress == PROGRESS_WAITING && flags->has_news)) {
            const bool has_come = mailbox_has(mailbox, partition->next.awaited);
            partition->progress = has_come ? PROGRESS_READY : PROGRESS_WAITING;
            flags->has_news = false;
        }
        if (partition->progress == PROGRESS_READY &&
            (best == loop->count || partition->next.urgency > loop->partitions[best].next.urgency))
            best = i;
    }
    return best;
}

/* Waits until there is something to do, and takes its vector. `index` is `count` once superseded.
 */
static bool await_work(struct stage_loop *loop, size_t *index, struct payload *payload,
                       struct error *err)
{
    struct mailbox *mailbox = loop->mailbox;
    *index = loop->count;
    pthread_mutex_lock(&mailbox->lock);
    while (!mailbox->superseded && (*index = choose(loop)) == loop->count)
        pthread_cond_wait(&mailbox->changed, &mailbox->lock);
    const bool has_payload = *index < loop->count && loop->partitions[*index].next.waits;
    const bool ok =
        !has_payload || mailbox_take(mailbox, loop->partitions[*index].next.awaited, payload, err);
    pthread_mutex_unlock(&mailbox->lock);
    return ok;
}

static bool work_until_superseded(struct stage_loop *loop, struct error *err)
{
    for (;;) {
        size_t index = 0;
        struct payload payload = {0};
        if (!await_work(loop, &index, &payload, err))
            return false;
        if (index == loop->count)
            return true;
        const bool ok =
            loop->partitions[index].progress == PROGRESS_ELSEWHERE
                ? adopt(loop, index, err)
                : unpack_and_run(loop, index, &payload, err) && look_ahead(loop, index, err);
        free(payload.bytes.data);
        if (!ok)
            return false;
    }
}

bool stage_loop_run(struct stage_loop *loop, const struct evaluation *evaluation, struct error *err)
{
    const double start = clock_thread_cpu();
    if (!engine_begin(loop->engine, evaluation, err))
        return false;
    loop->begin_seconds = clock_thread_cpu() - start;
    loop->count = evaluation->solver.partitions;
    loop->partitions = calloc(loop->count, sizeof *loop->partitions);
    if (!loop->partitions)
        return fail_memory(err);
    const bool ok = work_until_superseded(loop, err);
    for (size_t i = 0; i < loop->count; i++)
        stats_release(&loop->partitions[i].stats);
    free(loop->partitions);
    loop->partitions = NULL;
    return ok;
}

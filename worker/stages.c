#include "worker/stages.h"

#include "common/log.h"
#include "common/names.h"
#include "proto/array.h"
#include "proto/evaluation_codec.h"
#include "proto/socket.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum progress {
    PROGRESS_ELSEWHERE,
    PROGRESS_READY,
    PROGRESS_UNCHECKED, /* awaits mail, which may have come already */
    PROGRESS_WAITING,
    PROGRESS_REPORTED,
};

struct partition {
    enum progress progress;
    struct stage next;
    struct account account;
};

static bool post_here(struct stages *stages, struct mail mail, const double *values, size_t count,
                      struct error *err)
{
    if (!bytes_copy(values, count * sizeof *values, &mail.bytes, err))
        return false;
    struct desk *desk = stages->desk;
    bool ok = true;
    pthread_mutex_lock(&desk->lock);
    if (desk->superseded) {
        free(mail.bytes.data);
    } else {
        desk->trays[mail.address.to].has_news = true;
        ok = inbox_put(&desk->inbox, mail, err);
    }
    pthread_mutex_unlock(&desk->lock);
    return ok;
}

static bool post_away(struct stages *stages, struct mail mail, const double *values, size_t count,
                      struct error *err)
{
    struct notice *notice = notice_new(stages->ticket);
    if (!notice)
        return fail_memory(err);
    notice->mail = mail;
    notice->mail.is_packed = true;
    if (!array_pack(values, count, &notice->mail.bytes, err)) {
        notice_destroy(notice);
        return false;
    }
    notice->raw_bytes = count * sizeof *values;
    struct account *account = &stages->running->account;
    struct volume *volume =
        mail.address.tag & tag_checkpoint ? &account->checkpoints : &account->states;
    volume->raw += notice->raw_bytes;
    volume->sent += notice->mail.bytes.size;
    notices_add(stages->notices, notice);
    return true;
}

/* The critical path supposes a free network, so the time spent here is kept off its clock. */
bool stages_post(void *context, struct address address, const double *values, size_t count,
                 struct error *err)
{
    struct stages *stages = context;
    struct partition *sender = stages->running;
    assert(sender && address.to < stages->count);
    const double entered = thread_seconds();
    const double elapsed = sender->next.phase == PHASE_SETUP ? 0 : entered - stages->stage_origin;
    const struct mail mail = {.address = address,
                              .clock = sender->account.clock + fmax(elapsed, 0)};
    const bool ok = stages->partitions[address.to].progress == PROGRESS_ELSEWHERE
                        ? post_away(stages, mail, values, count, err)
                        : post_here(stages, mail, values, count, err);
    const double spent = thread_seconds() - entered;
    stages->stage_origin += spent;
    sender->account.cpu_seconds += spent;
    return ok;
}

static bool report(struct stages *stages, size_t index, struct error *err)
{
    struct notice *notice = notice_new(stages->ticket);
    Pb__Report *message = notice ? message_new(&pb__report__descriptor, &notice->arena) : NULL;
    if (message) {
        const struct share *share = engine_share(stages->engine, index);
        message->partition = (uint32_t)index;
        message->share = share_encode(stages->problem, share, &notice->arena);
        account_encode(&stages->partitions[index].account, message, &notice->arena);
    }
    if (!message || notice->arena.failed) {
        notice_destroy(notice);
        return fail_memory(err);
    }
    notice->answer.body_case = PB__TO_BROKER__BODY_REPORT;
    notice->answer.report = message;
    notices_add(stages->notices, notice);
    return true;
}

/* Finds out what the partition does next, and reports it if that is nothing. */
static bool look_ahead(struct stages *stages, size_t index, struct error *err)
{
    struct partition *partition = &stages->partitions[index];
    partition->next = engine_next(stages->engine, index);
    if (partition->next.finished) {
        partition->progress = PROGRESS_REPORTED;
        return report(stages, index, err);
    }
    partition->progress = partition->next.waits ? PROGRESS_UNCHECKED : PROGRESS_READY;
    return true;
}

static bool adopt(struct stages *stages, size_t index, struct error *err)
{
    const double start = thread_seconds();
    if (!engine_adopt(stages->engine, index, err))
        return false;
    const double seconds = thread_seconds() - start;
    /* What was done for all of this worker's partitions is paid for by the first. */
    stages->partitions[index].account = (struct account){
        .cpu_seconds =
            seconds + stages->setup_seconds + (stages->adopted ? 0 : stages->begin_seconds),
        .setup_seconds = stages->setup_seconds,
        .clock = stages->begin_seconds + seconds,
    };
    stages->setup_seconds = 0;
    stages->adopted++;
    return look_ahead(stages, index, err);
}

static bool run_stage(struct stages *stages, size_t index, const double *values, size_t count,
                      struct error *err)
{
    struct partition *partition = &stages->partitions[index];
    log_debug("job %" PRIu64 ", partition %zu: %s", stages->job, index,
              names_word(&phase_names, partition->next.phase));
    const double start = monotonic_seconds() - stages->began;
    stages->running = partition;
    stages->stage_origin = thread_seconds();
    const bool ok = engine_run(stages->engine, index, values, count, err);
    const double seconds = fmax(thread_seconds() - stages->stage_origin, 0);
    stages->running = NULL;
    return ok && account_add_stage(&partition->account, &partition->next, start,
                                   monotonic_seconds() - stages->began, seconds, err);
}

static bool open_and_run(struct stages *stages, size_t index, const struct mail *mail,
                         struct error *err)
{
    struct account *account = &stages->partitions[index].account;
    account->clock = fmax(account->clock, mail->clock);
    size_t count = mail->bytes.size / sizeof(double);
    if (!mail->is_packed)
        return run_stage(stages, index, (const void *)mail->bytes.data, count, err);

    struct arena arena = {0};
    const double start = thread_seconds();
    const double *values = array_unpack(mail->bytes, PROBLEM_NUMBERS_LIMIT, &count, &arena, err);
    account->cpu_seconds += thread_seconds() - start;
    if (!values) {
        err->kind = ERROR_SYSTEM;
        error_prefix(err, "the state from partition %u", mail->address.from);
    }
    const bool ok = values && run_stage(stages, index, values, count, err);
    arena_release(&arena);
    return ok;
}

/* With the desk locked: a partition that is new here, else the one with the most urgent stage that
 * can run, else `count`. */
static size_t choose(struct stages *stages)
{
    struct desk *desk = stages->desk;
    size_t best = stages->count;
    for (size_t i = 0; i < stages->count; i++) {
        struct partition *partition = &stages->partitions[i];
        struct tray *tray = &desk->trays[i];
        if (tray->is_ours && partition->progress == PROGRESS_ELSEWHERE)
            return i;
        if (partition->progress == PROGRESS_UNCHECKED ||
            (partition->progress == PROGRESS_WAITING && tray->has_news)) {
            const bool has_come = inbox_has(&desk->inbox, partition->next.awaited);
            partition->progress = has_come ? PROGRESS_READY : PROGRESS_WAITING;
            tray->has_news = false;
        }
        if (partition->progress == PROGRESS_READY &&
            (best == stages->count ||
             partition->next.urgency > stages->partitions[best].next.urgency))
            best = i;
    }
    return best;
}

/* Waits until there is something to do, and takes its mail. `index` is `count` once superseded. */
static bool await_work(struct stages *stages, size_t *index, struct mail *mail, struct error *err)
{
    struct desk *desk = stages->desk;
    *index = stages->count;
    pthread_mutex_lock(&desk->lock);
    while (!desk->superseded && (*index = choose(stages)) == stages->count)
        pthread_cond_wait(&desk->changed, &desk->lock);
    const bool has_mail = *index < stages->count && stages->partitions[*index].next.waits;
    const bool ok =
        !has_mail || inbox_take(&desk->inbox, stages->partitions[*index].next.awaited, mail, err);
    pthread_mutex_unlock(&desk->lock);
    return ok;
}

static bool work_until_superseded(struct stages *stages, struct error *err)
{
    for (;;) {
        size_t index = 0;
        struct mail mail = {0};
        if (!await_work(stages, &index, &mail, err))
            return false;
        if (index == stages->count)
            return true;
        const bool ok =
            stages->partitions[index].progress == PROGRESS_ELSEWHERE
                ? adopt(stages, index, err)
                : open_and_run(stages, index, &mail, err) && look_ahead(stages, index, err);
        free(mail.bytes.data);
        if (!ok)
            return false;
    }
}

bool stages_run(struct stages *stages, const struct evaluation *evaluation, struct error *err)
{
    const double start = thread_seconds();
    if (!engine_begin(stages->engine, evaluation, err))
        return false;
    stages->begin_seconds = thread_seconds() - start;
    stages->count = evaluation->solver.partitions;
    stages->partitions = calloc(stages->count, sizeof *stages->partitions);
    if (!stages->partitions)
        return fail_memory(err);
    const bool ok = work_until_superseded(stages, err);
    for (size_t i = 0; i < stages->count; i++)
        account_release(&stages->partitions[i].account);
    free(stages->partitions);
    stages->partitions = NULL;
    return ok;
}

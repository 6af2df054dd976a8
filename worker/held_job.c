#include "worker/held_job.h"

#include "common/clock.h"
#include "common/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct held_job *held_job_new(uint64_t id, struct bytes problem, struct job_services *services,
                              struct error *err)
{
    struct held_job *job = malloc(sizeof *job);
    if (!job) {
        (void)fail_memory(err);
        return NULL;
    }
    *job = (struct held_job){.id = id, .services = services};
    STAILQ_INIT(&job->answers);
    job->thread = job_thread_new(job->id, problem, &services->thread_options, err);
    if (job->thread)
        return job;
    free(job);
    return NULL;
}

static bool is_ours(const struct held_job *job, const struct whereabouts *placement)
{
    return placement->worker == job->services->broker->worker;
}

/* Drops all that came of the last order, and gives the computing thread another. */
static void place_order(struct held_job *job, struct order order, struct partition_flags *flags)
{
    job->order_id = order.id = ++job->services->last_order_id;
    job->is_open = order.kind == ORDER_SURVEY || order.kind == ORDER_EVALUATE;
    job->has_failed = false;
    job->owed = order.kind == ORDER_SURVEY ? 1 : 0;
    order.received = clock_monotonic();
    mailbox_place_order(job_thread_mailbox(job->thread), order, flags);

    for (struct kept_post *kept = job->posts.oldest; kept; kept = kept->later)
        sender_recall(kept);
    kept_posts_clear(&job->posts);
    outgoing_list_clear(&job->answers);
    arena_release(&job->placement_arena);
    job->placements = NULL;
    job->partitions = 0;
}

void held_job_retire(struct held_job *job)
{
    place_order(job, (struct order){.kind = ORDER_RETIRE}, NULL);
}

bool held_job_reap(struct held_job *job)
{
    if (!job_thread_reap(job->thread))
        return false;
    free(job);
    return true;
}

static bool send_answer(struct held_job *job, Pb__ToBroker *answer, struct error *err)
{
    if (answer->body_case == PB__TO_BROKER__BODY_FINDINGS) {
        answer->findings->job = job->id;
        answer->findings->round = job->round;
    } else if (answer->body_case == PB__TO_BROKER__BODY_REPORT) {
        answer->report->job = job->id;
        answer->report->round = job->round;
        answer->report->since = job->placements[answer->report->partition].since;
    } else {
        answer->failure->job = job->id;
        answer->failure->round = job->round;
        answer->failure->epoch = job->epoch;
    }
    return broker_link_send(job->services->broker, answer, err);
}

void held_job_send_failure(struct held_job *job, Pb__Failure *failure)
{
    Pb__ToBroker answer = PB__TO_BROKER__INIT;
    answer.body_case = PB__TO_BROKER__BODY_FAILURE;
    answer.failure = failure;
    struct error ignored;
    send_answer(job, &answer, &ignored);
}

/* The failure becomes the round's only answer. */
static void fail_round(struct held_job *job, const struct error *cause)
{
    log_info("job %" PRIu64 ": %s", job->id, cause->text);
    place_order(job, (struct order){.kind = ORDER_REST}, NULL);
    job->is_open = job->has_failed = true;
    struct outgoing *outgoing = outgoing_of_failure(job->order_id, cause);
    if (!outgoing)
        return;
    STAILQ_INSERT_TAIL(&job->answers, outgoing, next);
    held_job_send_failure(job, outgoing->answer.failure);
}

static void answer_again(struct held_job *job)
{
    struct error ignored;
    for (struct outgoing *outgoing = STAILQ_FIRST(&job->answers); outgoing;
         outgoing = STAILQ_NEXT(outgoing, next))
        send_answer(job, &outgoing->answer, &ignored);
}

/* Hands over a packed vector for one of our partitions. */
static bool deliver_here(struct held_job *job, const Pb__Post *post, struct bytes values,
                         struct error *err)
{
    const struct payload payload = {.address = {post->from, post->to, post->tag},
                                    .clock = post->clock,
                                    .is_packed = true,
                                    .bytes = values};
    return mailbox_deliver(job_thread_mailbox(job->thread), payload, err);
}

/* Sends a post to wherever its receiver is now. */
static bool dispatch(struct held_job *job, struct kept_post *kept, struct error *err)
{
    const struct whereabouts *placement = &job->placements[kept->post.to];
    sender_recall(kept);
    kept->post.since = placement->since;
    if (!is_ours(job, placement))
        return sender_send(job->services->sender, kept, placement->worker, placement->address, err);
    struct bytes values;
    return spill_buffer_read(kept->buffer, kept->values, &values, err) &&
           deliver_here(job, &kept->post, values, err);
}

static bool keep_and_dispatch(struct held_job *job, struct outgoing *outgoing, struct error *err)
{
    struct payload *payload = &outgoing->payload;
    Pb__Post post = PB__POST__INIT;
    post.session = job->services->broker->session;
    post.job = job->id;
    post.round = job->round;
    post.from = payload->address.from;
    post.to = payload->address.to;
    post.tag = payload->address.tag;
    post.clock = payload->clock;
    struct kept_post *kept = kept_posts_add(&job->posts, &post, payload->bytes);
    if (!kept)
        return fail_memory(err);
    job->services->traffic.raw += outgoing->raw_bytes;
    job->services->traffic.sent += payload->bytes.size;
    payload->bytes = (struct bytes){0};
    return dispatch(job, kept, err);
}

void held_job_send(struct held_job *job, struct outgoing *outgoing)
{
    struct error err;
    bool ok = false;
    if (outgoing->answer.body_case == PB__TO_BROKER__BODY__NOT_SET) {
        ok = keep_and_dispatch(job, outgoing, &err);
        outgoing_destroy(outgoing);
    } else if (outgoing->answer.body_case == PB__TO_BROKER__BODY_FAILURE) {
        const Pb__Failure *failure = outgoing->answer.failure;
        error_set(&err, (enum error_kind)failure->kind, "%s", failure->text);
        outgoing_destroy(outgoing);
    } else {
        job->owed--;
        STAILQ_INSERT_TAIL(&job->answers, outgoing, next);
        ok = send_answer(job, &outgoing->answer, &err) || fail_in(&err, "a partition's results");
    }
    if (!ok)
        fail_round(job, &err);
}

bool held_job_accept(struct held_job *job, const Pb__Post *post)
{
    if (post->round != job->round)
        return post->round < job->round;
    if (!job->is_open)
        return post->since <= job->epoch;
    if (post->from >= job->partitions || post->to >= job->partitions ||
        !message_has_only_amounts(&post->base))
        return true;
    const struct whereabouts *placement = &job->placements[post->to];
    if (post->since != placement->since || !is_ours(job, placement))
        return post->since <= placement->since;
    struct bytes values;
    struct error err;
    if (!bytes_copy(post->values.data, post->values.len, &values, &err) ||
        !deliver_here(job, post, values, &err))
        fail_round(job, &err);
    return true;
}

void held_job_inspect(struct held_job *job, uint64_t round)
{
    if (round == job->round)
        answer_again(job);
    if (round <= job->round)
        return;
    job->round = round;
    job->epoch = 0;
    place_order(job, (struct order){.kind = ORDER_SURVEY}, NULL);
}

void held_job_stop(struct held_job *job, uint64_t round)
{
    if (round < job->round)
        return;
    job->epoch = round == job->round ? job->epoch : 0;
    job->round = round;
    place_order(job, (struct order){.kind = ORDER_REST}, NULL);
}

static struct whereabouts *read_placements(const Pb__Assign *assign, struct arena *arena,
                                           struct error *err)
{
    const size_t count = assign->n_placements;
    const Pb__Solver *plan = assign->evaluation ? assign->evaluation->solver : NULL;
    bool is_sound =
        plan && plan->partitions == count && count > 0 && count <= PROBLEM_PARTITION_LIMIT;
    for (size_t i = 0; is_sound && i < count; i++)
        is_sound = assign->placements[i]->peer < assign->n_peers;
    if (!is_sound) {
        error_set(err, ERROR_SYSTEM, "an assignment does not place each of its partitions");
        return NULL;
    }
    struct whereabouts *placements = arena_alloc(arena, count, sizeof *placements);
    for (size_t i = 0; placements && i < count; i++) {
        const Pb__Peer *peer = assign->peers[assign->placements[i]->peer];
        placements[i] = (struct whereabouts){peer->worker, assign->placements[i]->since,
                                             arena_string(arena, peer->address)};
    }
    if (!arena->failed)
        return placements;
    (void)fail_memory(err);
    return NULL;
}

static bool begin(struct held_job *job, const Pb__Assign *assign,
                  const struct whereabouts *placements, struct error *err)
{
    struct order order = {.kind = ORDER_EVALUATE};
    if (!frame_pack(CHANNEL_TO_WORKER, &assign->evaluation->base, &order.evaluation, err))
        return false;
    struct partition_flags *flags = calloc(assign->n_placements, sizeof *flags);
    if (!flags) {
        free(order.evaluation.data);
        return fail_memory(err);
    }
    size_t ours = 0;
    for (size_t i = 0; i < assign->n_placements; i++) {
        flags[i].is_ours = is_ours(job, &placements[i]);
        ours += flags[i].is_ours ? 1 : 0;
    }
    place_order(job, order, flags);
    job->owed = ours;
    return true;
}

/* If the broker gave us up and then took us back, our partitions' vectors are sent anew, and what
 * we posted among them is gone: only a fresh start is safe. */
static bool keeps_ours(const struct held_job *job, const struct whereabouts *placements,
                       size_t count)
{
    bool keeps = count == job->partitions;
    for (size_t i = 0; keeps && i < count; i++)
        keeps = !is_ours(job, &job->placements[i]) ||
                (is_ours(job, &placements[i]) && placements[i].since == job->placements[i].since);
    return keeps;
}

static void adopt_newcomers(struct held_job *job, const struct whereabouts *placements)
{
    for (size_t i = 0; i < job->partitions; i++)
        if (is_ours(job, &placements[i]) && !is_ours(job, &job->placements[i])) {
            mailbox_adopt(job_thread_mailbox(job->thread), i);
            job->owed++;
        }
}

static bool place_partitions(struct held_job *job, const Pb__Assign *assign, bool is_new_round,
                             struct error *err)
{
    struct arena placement_arena = {0};
    struct whereabouts *placements = read_placements(assign, &placement_arena, err);
    const bool continues =
        placements && !is_new_round && keeps_ours(job, placements, assign->n_placements);
    if (continues) {
        adopt_newcomers(job, placements);
    } else if (!placements || !begin(job, assign, placements, err)) {
        arena_release(&placement_arena);
        return false;
    }
    arena_release(&job->placement_arena);
    job->placement_arena = placement_arena;
    job->placements = placements;
    job->partitions = assign->n_placements;
    for (struct kept_post *kept = job->posts.oldest; kept; kept = kept->later) {
        if (kept->post.since != placements[kept->post.to].since && !dispatch(job, kept, err))
            return false;
    }
    return true;
}

void held_job_assign(struct held_job *job, const Pb__Assign *assign)
{
    const bool is_new_round = assign->round > job->round;
    if (!is_new_round && (assign->round < job->round || assign->epoch < job->epoch))
        return;
    if (!is_new_round && assign->epoch == job->epoch) {
        answer_again(job);
        return;
    }
    job->round = assign->round;
    job->epoch = assign->epoch;
    struct error err;
    if (!is_new_round && job->has_failed)
        answer_again(job);
    else if (!place_partitions(job, assign, is_new_round, &err))
        fail_round(job, &err);
}

#include "worker/job.h"

#include "common/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Kept until the round ends, for whichever worker may take over its receiver. */
struct kept_letter {
    struct kept_letter *next;
    struct letter letter;
};

struct job *job_new(uint64_t id, struct bytes problem, struct services *services, struct error *err)
{
    struct job *job = malloc(sizeof *job);
    if (!job) {
        (void)fail_memory(err);
        return NULL;
    }
    *job = (struct job){.id = id, .services = services, .letters_end = &job->letters};
    STAILQ_INIT(&job->answers);
    job->runner = runner_new(job->id, problem, &services->runner, err);
    if (job->runner)
        return job;
    free(job);
    return NULL;
}

static bool is_ours(const struct job *job, const struct seat *seat)
{
    return seat->worker == job->services->uplink->worker;
}

/* Drops all that came of the last order, and gives the computing thread another. */
static void place_order(struct job *job, struct order order, struct tray *trays)
{
    job->ticket = order.ticket = ++job->services->last_ticket;
    job->is_open = order.kind == ORDER_SURVEY || order.kind == ORDER_EVALUATE;
    job->has_failed = false;
    job->owed = order.kind == ORDER_SURVEY ? 1 : 0;
    order.received = monotonic_seconds();
    desk_place(runner_desk(job->runner), order, trays);

    while (job->letters) {
        struct kept_letter *kept = job->letters;
        job->letters = kept->next;
        courier_recall(&kept->letter);
        free(kept->letter.stash.data);
        free(kept);
    }
    job->letters_end = &job->letters;
    spool_reset(&job->spool);
    notice_list_clear(&job->answers);
    arena_release(&job->seating);
    job->seats = NULL;
    job->partitions = 0;
}

void job_retire(struct job *job)
{
    place_order(job, (struct order){.kind = ORDER_RETIRE}, NULL);
}

bool job_reap(struct job *job)
{
    if (!runner_reap(job->runner))
        return false;
    free(job);
    return true;
}

static bool send_answer(struct job *job, Pb__ToBroker *answer, struct error *err)
{
    if (answer->body_case == PB__TO_BROKER__BODY_FINDINGS) {
        answer->findings->job = job->id;
        answer->findings->round = job->round;
    } else if (answer->body_case == PB__TO_BROKER__BODY_REPORT) {
        answer->report->job = job->id;
        answer->report->round = job->round;
        answer->report->since = job->seats[answer->report->partition].since;
    } else {
        answer->failure->job = job->id;
        answer->failure->round = job->round;
        answer->failure->epoch = job->epoch;
    }
    return uplink_send(job->services->uplink, answer, err);
}

void job_complain(struct job *job, Pb__Failure *failure)
{
    Pb__ToBroker answer = PB__TO_BROKER__INIT;
    answer.body_case = PB__TO_BROKER__BODY_FAILURE;
    answer.failure = failure;
    struct error ignored;
    send_answer(job, &answer, &ignored);
}

/* The failure becomes the round's only answer. */
static void fail_round(struct job *job, const struct error *cause)
{
    log_info("job %" PRIu64 ": %s", job->id, cause->text);
    place_order(job, (struct order){.kind = ORDER_REST}, NULL);
    job->is_open = job->has_failed = true;
    struct notice *notice = notice_of_failure(job->ticket, cause);
    if (!notice)
        return;
    STAILQ_INSERT_TAIL(&job->answers, notice, next);
    job_complain(job, notice->answer.failure);
}

static void answer_again(struct job *job)
{
    struct error ignored;
    for (struct notice *notice = STAILQ_FIRST(&job->answers); notice;
         notice = STAILQ_NEXT(notice, next))
        send_answer(job, &notice->answer, &ignored);
}

/* Hands over a packed vector for one of our partitions. */
static bool deliver_here(struct job *job, const Pb__Post *post, struct bytes values,
                         struct error *err)
{
    const struct mail mail = {.address = {post->from, post->to, post->tag},
                              .clock = post->clock,
                              .is_packed = true,
                              .bytes = values};
    return desk_deliver(runner_desk(job->runner), mail, err);
}

/* Sends a letter to wherever its receiver is now. */
static bool dispatch(struct job *job, struct letter *letter, struct error *err)
{
    const struct seat *seat = &job->seats[letter->post.to];
    courier_recall(letter);
    letter->post.since = seat->since;
    if (!is_ours(job, seat))
        return courier_send(job->services->courier, letter, seat->worker, seat->address, err);
    struct bytes values;
    return spool_read(&job->spool, letter->stash, &values, err) &&
           deliver_here(job, &letter->post, values, err);
}

static bool keep_and_dispatch(struct job *job, struct notice *notice, struct error *err)
{
    struct kept_letter *kept = malloc(sizeof *kept);
    if (!kept)
        return fail_memory(err);
    struct mail *mail = &notice->mail;
    job->services->traffic.raw += notice->raw_bytes;
    job->services->traffic.sent += mail->bytes.size;
    *kept = (struct kept_letter){.letter = {.post = PB__POST__INIT,
                                            .stash = spool_put(&job->spool, mail->bytes),
                                            .spool = &job->spool}};
    mail->bytes = (struct bytes){0};
    *job->letters_end = kept;
    job->letters_end = &kept->next;

    Pb__Post *post = &kept->letter.post;
    post->session = job->services->uplink->session;
    post->job = job->id;
    post->round = job->round;
    post->from = mail->address.from;
    post->to = mail->address.to;
    post->tag = mail->address.tag;
    post->clock = mail->clock;
    return dispatch(job, &kept->letter, err);
}

void job_notice(struct job *job, struct notice *notice)
{
    struct error err;
    bool ok = false;
    if (notice->answer.body_case == PB__TO_BROKER__BODY__NOT_SET) {
        ok = keep_and_dispatch(job, notice, &err);
        notice_destroy(notice);
    } else if (notice->answer.body_case == PB__TO_BROKER__BODY_FAILURE) {
        const Pb__Failure *failure = notice->answer.failure;
        error_set(&err, (enum error_kind)failure->kind, "%s", failure->text);
        notice_destroy(notice);
    } else {
        job->owed--;
        STAILQ_INSERT_TAIL(&job->answers, notice, next);
        ok = send_answer(job, &notice->answer, &err) || fail_in(&err, "a partition's results");
    }
    if (!ok)
        fail_round(job, &err);
}

bool job_accept(struct job *job, const Pb__Post *post)
{
    if (post->round != job->round)
        return post->round < job->round;
    if (!job->is_open)
        return post->since <= job->epoch;
    if (post->from >= job->partitions || post->to >= job->partitions ||
        !message_has_only_amounts(&post->base))
        return true;
    const struct seat *seat = &job->seats[post->to];
    if (post->since != seat->since || !is_ours(job, seat))
        return post->since <= seat->since;
    struct bytes values;
    struct error err;
    if (!bytes_copy(post->values.data, post->values.len, &values, &err) ||
        !deliver_here(job, post, values, &err))
        fail_round(job, &err);
    return true;
}

void job_inspect(struct job *job, uint64_t round)
{
    if (round == job->round)
        answer_again(job);
    if (round <= job->round)
        return;
    job->round = round;
    job->epoch = 0;
    place_order(job, (struct order){.kind = ORDER_SURVEY}, NULL);
}

void job_stop(struct job *job, uint64_t round)
{
    if (round < job->round)
        return;
    job->epoch = round == job->round ? job->epoch : 0;
    job->round = round;
    place_order(job, (struct order){.kind = ORDER_REST}, NULL);
}

static struct seat *read_seats(const Pb__Assign *assign, struct arena *arena, struct error *err)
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
    struct seat *seats = arena_alloc(arena, count, sizeof *seats);
    for (size_t i = 0; seats && i < count; i++) {
        const Pb__Peer *peer = assign->peers[assign->placements[i]->peer];
        seats[i] = (struct seat){peer->worker, assign->placements[i]->since,
                                 arena_string(arena, peer->address)};
    }
    if (!arena->failed)
        return seats;
    (void)fail_memory(err);
    return NULL;
}

static bool begin(struct job *job, const Pb__Assign *assign, const struct seat *seats,
                  struct error *err)
{
    struct order order = {.kind = ORDER_EVALUATE};
    if (!frame_pack(CHANNEL_TO_WORKER, &assign->evaluation->base, &order.evaluation, err))
        return false;
    struct tray *trays = calloc(assign->n_placements, sizeof *trays);
    if (!trays) {
        free(order.evaluation.data);
        return fail_memory(err);
    }
    size_t ours = 0;
    for (size_t i = 0; i < assign->n_placements; i++) {
        trays[i].is_ours = is_ours(job, &seats[i]);
        ours += trays[i].is_ours ? 1 : 0;
    }
    place_order(job, order, trays);
    job->owed = ours;
    return true;
}

/* If the broker gave us up and then took us back, our partitions' mail is sent anew, and what we
 * posted among them is gone: only a fresh start is safe. */
static bool keeps_ours(const struct job *job, const struct seat *seats, size_t count)
{
    bool keeps = count == job->partitions;
    for (size_t i = 0; keeps && i < count; i++)
        keeps = !is_ours(job, &job->seats[i]) ||
                (is_ours(job, &seats[i]) && seats[i].since == job->seats[i].since);
    return keeps;
}

static void adopt_newcomers(struct job *job, const struct seat *seats)
{
    for (size_t i = 0; i < job->partitions; i++)
        if (is_ours(job, &seats[i]) && !is_ours(job, &job->seats[i])) {
            desk_adopt(runner_desk(job->runner), i);
            job->owed++;
        }
}

static bool seat_partitions(struct job *job, const Pb__Assign *assign, bool is_new_round,
                            struct error *err)
{
    struct arena seating = {0};
    struct seat *seats = read_seats(assign, &seating, err);
    const bool continues = seats && !is_new_round && keeps_ours(job, seats, assign->n_placements);
    if (continues) {
        adopt_newcomers(job, seats);
    } else if (!seats || !begin(job, assign, seats, err)) {
        arena_release(&seating);
        return false;
    }
    arena_release(&job->seating);
    job->seating = seating;
    job->seats = seats;
    job->partitions = assign->n_placements;
    for (struct kept_letter *kept = job->letters; kept; kept = kept->next) {
        struct letter *letter = &kept->letter;
        if (letter->post.since != seats[letter->post.to].since && !dispatch(job, letter, err))
            return false;
    }
    return true;
}

void job_assign(struct job *job, const Pb__Assign *assign)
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
    else if (!seat_partitions(job, assign, is_new_round, &err))
        fail_round(job, &err);
}

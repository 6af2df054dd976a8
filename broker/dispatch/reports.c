#include "broker/dispatch/reports.h"

#include "broker/dispatch/course.h"
#include "broker/dispatch/recovery.h"
#include "broker/state/queue.h"

#include <math.h>

/* An order may carry large controls over a slow link, so each repeat waits twice as long. */
static const double longest_patience = 30;

static const Pb__Holding *find_holding(const Pb__Presence *presence, uint64_t job)
{
    for (size_t i = 0; i < presence->n_holdings; i++)
        if (presence->holdings[i]->job == job)
            return presence->holdings[i];
    return NULL;
}

/* Gives the order again if the worker never got it, or if its answers never came. */
static void compare_round(struct machine *machine, struct job *job, struct worker *worker,
                          const Pb__Holding *holding)
{
    const struct round *round = job->round;
    struct member *member = round_member(round, worker->id);
    const bool holds = holding && holding->round == round->number;
    member->confirmed = member->confirmed || holds;
    if (holds && holding->epoch == round->epoch &&
        !(holding->answered && round_awaits(round, member)))
        return;
    if (machine->now < member->ordered + member->patience)
        return;
    member->patience = fmin(2 * member->patience, longest_patience);
    round_order(machine, job, member);
}

/* Withdraws what the worker holds and should not. */
static void compare_holding(struct machine *machine, struct worker *worker,
                            const Pb__Holding *holding)
{
    const struct job *job = pool_loaded_job(worker, holding->job);
    if (!job)
        pool_send_forget(machine, worker, holding->job);
    else if (holding->is_open && !list_has(&worker->running, job))
        pool_send_stop(machine, worker, holding->job, holding->round);
}

static void count_traffic(struct machine *machine, struct worker *worker,
                          const Pb__Traffic *traffic)
{
    if (!traffic || traffic->raw < worker->traffic.raw || traffic->sent < worker->traffic.sent)
        return;
    if (worker->heard > worker->joined) {
        machine->metrics.state_bytes_raw += traffic->raw - worker->traffic.raw;
        machine->metrics.state_bytes_sent += traffic->sent - worker->traffic.sent;
    }
    worker->traffic = (struct bytes_moved){traffic->raw, traffic->sent};
}

static void take_presence(struct machine *machine, struct worker *worker,
                          const Pb__Presence *presence, bool in_session)
{
    count_traffic(machine, worker, presence->traffic);
    pool_note_plugins(worker, presence);
    worker->memory = presence->memory;
    worker->draining = worker->draining || presence->draining;
    if (presence->leaving) {
        recovery_release(machine, worker);
        return;
    }
    pool_send_pulse(machine, worker);
    for (size_t i = 0; in_session && i < presence->n_holdings; i++)
        compare_holding(machine, worker, presence->holdings[i]);
    for (size_t i = 0; i < worker->running.count; i++) {
        struct job *job = worker->running.items[i];
        compare_round(machine, job, worker,
                      in_session ? find_holding(presence, job->record.id) : NULL);
    }
}

/* The job, if this worker is in its open round. */
static struct job *running_job(const struct worker *worker, uint64_t id, uint64_t round)
{
    for (size_t i = 0; i < worker->running.count; i++) {
        struct job *job = worker->running.items[i];
        if (job->record.id == id && job->round->number == round)
            return job;
    }
    return NULL;
}

static void take_missing(struct machine *machine, struct worker *worker, const Pb__Missing *missing)
{
    struct job *job = pool_loaded_job(worker, missing->job);
    if (!job || missing->received >= job->work->frame.size)
        return;
    struct member *member = round_member(job->round, worker->id);
    const bool is_member = member && member->worker;
    /* If it held the round before, it has lost vectors that nobody will send again. */
    if (is_member && member->confirmed) {
        round_abandon(machine, job);
        return;
    }
    const bool is_last = pool_send_piece(machine, worker, job, missing->received);
    if (is_member)
        member->ordered = machine->now;
    if (is_member && is_last)
        round_order(machine, job, member);
}

/* An answer that makes no sense costs the job a try, so that it is not asked for without end. */
static bool distrust(struct machine *machine, struct job *job, struct error *err)
{
    err->kind = ERROR_SYSTEM;
    recovery_retry(machine, job, err);
    return false;
}

static bool take_findings(struct machine *machine, const struct worker *worker,
                          const Pb__Findings *findings, size_t size, struct error *err)
{
    struct job *job = running_job(worker, findings->job, findings->round);
    if (!job || job->round->question)
        return true;
    job_count_traffic(job, size, NULL);
    return course_take_findings(machine, job, findings, err) || distrust(machine, job, err);
}

static bool take_report(struct machine *machine, const struct worker *worker,
                        const Pb__Report *report, size_t size, struct error *err)
{
    struct job *job = running_job(worker, report->job, report->round);
    if (!job)
        return true;
    job_count_traffic(job, size, report->share ? report->share->gradient : NULL);
    struct member *member = round_member(job->round, worker->id);
    member->confirmed = true;
    return course_take_report(machine, job, member, report, err) || distrust(machine, job, err);
}

static void take_failure(struct machine *machine, struct worker *worker, const Pb__Failure *failure)
{
    struct job *job = running_job(worker, failure->job, failure->round);
    if (!job)
        return;
    struct error cause;
    error_set(&cause, (enum error_kind)failure->kind, "%s", failure->text);
    if (failure->crashed || cause.kind == ERROR_INPUT) {
        cause.kind = failure->crashed ? ERROR_SYSTEM : ERROR_INPUT;
        worker->draining = worker->draining || failure->crashed;
        queue_end_job(machine, job, &cause);
    } else if (cause.kind == ERROR_SOLVE || cause.kind == ERROR_METHOD) {
        course_take_refusal(machine, job, &cause);
    } else if (cause.kind == ERROR_UNREACHABLE) {
        recovery_separate(machine, job, worker, failure->peer);
    } else {
        cause.kind = ERROR_SYSTEM;
        error_prefix(&cause, "worker %s", worker->name);
        recovery_retry(machine, job, &cause);
    }
}

static bool take_answer(struct machine *machine, struct worker *worker, const Pb__ToBroker *message,
                        size_t size, struct error *err)
{
    switch (message->body_case) {
    case PB__TO_BROKER__BODY_MISSING:
        take_missing(machine, worker, message->missing);
        return true;
    case PB__TO_BROKER__BODY_FINDINGS:
        return take_findings(machine, worker, message->findings, size, err);
    case PB__TO_BROKER__BODY_REPORT:
        return take_report(machine, worker, message->report, size, err);
    case PB__TO_BROKER__BODY_FAILURE:
        take_failure(machine, worker, message->failure);
        return true;
    default:
        return fail(err, ERROR_INPUT, "a worker's message is empty");
    }
}

static bool take_message(struct machine *machine, const struct route *route,
                         const Pb__ToBroker *message, size_t size, struct error *err)
{
    const bool is_presence = message->body_case == PB__TO_BROKER__BODY_PRESENCE;
    struct worker *worker = pool_find(machine, message->worker);
    if (worker && is_presence && strcmp(worker->address, message->presence->address) != 0) {
        /* What its peers sent to the old address is lost, so it starts afresh. */
        recovery_release(machine, worker);
        worker = NULL;
    }
    if (!worker && (!is_presence || message->presence->leaving))
        return true;
    if (!worker && !(worker = pool_join(machine, message->worker, message->presence)))
        return fail(err, ERROR_INPUT, "a worker's greeting makes no sense, or the pool is full");
    worker->route = *route;
    worker->heard = machine->now;
    worker->cut_off = 0;

    const bool in_session = message->session == machine->options.session;
    if (is_presence)
        take_presence(machine, worker, message->presence, in_session);
    return is_presence || !in_session || take_answer(machine, worker, message, size, err);
}

static bool turn_away(struct machine *machine, const struct route *route, struct error *err)
{
    error_set(err, ERROR_UNREACHABLE, "this is not a worker's key; use worker.access");
    Pb__Pulse pulse = PB__PULSE__INIT;
    pulse.refusal = err->text;
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.body_case = PB__TO_WORKER__BODY_PULSE;
    message.pulse = &pulse;
    struct bytes frame;
    if (frame_pack(CHANNEL_TO_WORKER, &message.base, &frame, err))
        (void)machine_send(machine, route, frame);
    return false;
}

bool reports_receive(struct machine *machine, const struct caller *caller, struct bytes frame,
                     struct error *err)
{
    if (caller->role != ROLE_WORKER && !machine_is_private(machine))
        return turn_away(machine, caller->route, err);
    struct arena arena = {0};
    const Pb__ToBroker *message =
        frame_unpack(frame, CHANNEL_TO_BROKER, &pb__to_broker__descriptor, &arena, err);
    const bool ok = message && take_message(machine, caller->route, message, frame.size, err);
    arena_release(&arena);
    return ok;
}

#include "worker/roster.h"

#include "common/log.h"

#include <inttypes.h>

enum {
    DEAF_TICKS = 60 /* a factorisation cannot be interrupted either, and gets this long */
};

struct job *roster_find(const struct roster *roster, uint64_t id)
{
    struct job *job = roster->jobs;
    while (job && job->id != id)
        job = job->next;
    return job;
}

static void ask_for(struct roster *roster, uint64_t id)
{
    const struct upload *upload = upload_find(roster->uploads, id);
    Pb__Missing missing = PB__MISSING__INIT;
    missing.job = id;
    missing.received = upload ? upload->received : 0;
    Pb__ToBroker message = PB__TO_BROKER__INIT;
    message.body_case = PB__TO_BROKER__BODY_MISSING;
    message.missing = &missing;
    struct error ignored;
    uplink_send(roster->services.uplink, &message, &ignored);
}

static bool load(struct roster *roster, const Pb__Load *piece, struct error *err)
{
    struct upload *upload = NULL;
    if (!roster_find(roster, piece->job) && !upload_add(&roster->uploads, piece, &upload, err))
        return false;
    if (upload && upload->received < upload->problem.size)
        ask_for(roster, piece->job);
    if (!upload || upload->received < upload->problem.size)
        return true;
    struct job *job = job_new(piece->job, upload->problem, &roster->services, err);
    if (!job)
        return false;
    upload->problem.data = NULL;
    upload_drop(&roster->uploads, job->id);
    log_info("job %" PRIu64 " is loaded", job->id);
    job->next = roster->jobs;
    roster->jobs = job;
    return true;
}

static void forget(struct roster *roster, uint64_t id)
{
    upload_drop(&roster->uploads, id);
    struct job **place = &roster->jobs;
    while (*place && (*place)->id != id)
        place = &(*place)->next;
    struct job *job = *place;
    if (!job)
        return;
    log_debug("job %" PRIu64 " is forgotten", id);
    *place = job->next;
    job->next = roster->retiring;
    roster->retiring = job;
    job_retire(job);
}

void roster_forget_all(struct roster *roster)
{
    while (roster->uploads)
        upload_drop(&roster->uploads, roster->uploads->job);
    while (roster->jobs)
        forget(roster, roster->jobs->id);
}

/* The job, or NULL after asking the broker for it. */
static struct job *require(struct roster *roster, uint64_t id)
{
    struct job *job = roster_find(roster, id);
    if (!job)
        ask_for(roster, id);
    return job;
}

bool roster_obey(struct roster *roster, const Pb__ToWorker *order, struct error *err)
{
    struct job *job = NULL;
    switch (order->body_case) {
    case PB__TO_WORKER__BODY_LOAD:
        return load(roster, order->load, err);
    case PB__TO_WORKER__BODY_INSPECT:
        job = require(roster, order->inspect->job);
        if (job)
            job_inspect(job, order->inspect->round);
        break;
    case PB__TO_WORKER__BODY_ASSIGN:
        job = require(roster, order->assign->job);
        if (job)
            job_assign(job, order->assign);
        break;
    case PB__TO_WORKER__BODY_STOP:
        job = roster_find(roster, order->stop->job);
        if (job)
            job_stop(job, order->stop->round);
        break;
    case PB__TO_WORKER__BODY_FORGET:
        forget(roster, order->forget->job);
        break;
    default:
        break;
    }
    return true;
}

void roster_collect(struct roster *roster)
{
    struct notice_list list;
    notices_collect(roster->services.runner.notices, &list);
    for (struct notice *notice = STAILQ_FIRST(&list), *next = NULL; notice; notice = next) {
        next = STAILQ_NEXT(notice, next);
        struct job *job = roster->jobs;
        while (job && job->ticket != notice->ticket)
            job = job->next;
        if (job)
            job_notice(job, notice);
        else
            notice_destroy(notice);
    }
}

bool roster_accept(void *context, const Pb__Post *post)
{
    const struct roster *roster = context;
    struct job *job = roster_find(roster, post->job);
    return job && post->session == roster->services.uplink->session && job_accept(job, post);
}

bool roster_is_needed(const struct roster *roster)
{
    const struct job *job = roster->jobs;
    while (job && !job->is_open)
        job = job->next;
    return job != NULL;
}

void roster_describe(const struct roster *roster, Pb__Presence *presence, struct arena *arena)
{
    size_t count = 0;
    for (const struct job *job = roster->jobs; job; job = job->next)
        count++;
    for (const struct upload *upload = roster->uploads; upload; upload = upload->next)
        count++;
    presence->holdings = messages_new(&pb__holding__descriptor, count, arena);
    if (!presence->holdings)
        return;
    for (const struct upload *upload = roster->uploads; upload; upload = upload->next)
        presence->holdings[presence->n_holdings++]->job = upload->job;
    for (const struct job *job = roster->jobs; job; job = job->next) {
        Pb__Holding *holding = presence->holdings[presence->n_holdings++];
        holding->job = job->id;
        holding->round = job->round;
        holding->epoch = job->epoch;
        holding->is_open = job->is_open;
        holding->answered = job->owed == 0;
    }
}

void roster_reap(struct roster *roster)
{
    for (struct job **place = &roster->retiring; *place;) {
        struct job *next = (*place)->next;
        if (job_reap(*place))
            *place = next;
        else
            place = &(*place)->next;
    }
}

bool roster_tick(struct roster *roster, struct error *err)
{
    roster_reap(roster);
    for (struct job *job = roster->retiring; job; job = job->next)
        if (++job->retiring_ticks > DEAF_TICKS)
            return fail(err, ERROR_SYSTEM, "job %" PRIu64 " has not stopped %d s after it ended",
                        job->id, DEAF_TICKS);
    return true;
}

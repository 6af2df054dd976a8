#include "worker/job_table.h"

#include "common/log.h"

#include <inttypes.h>

/* How long a thread may outlive its job: time for a factorisation, which cannot be interrupted. */
enum {
    RETIRING_TICKS = 60
};

struct held_job *job_table_find(const struct job_table *table, uint64_t id)
{
    struct held_job *job = table->jobs;
    while (job && job->id != id)
        job = job->next;
    return job;
}

static void ask_for(struct job_table *table, uint64_t id)
{
    const struct problem_upload *upload = problem_upload_find(table->uploads, id);
    Pb__Missing missing = PB__MISSING__INIT;
    missing.job = id;
    missing.received = upload ? upload->received : 0;
    Pb__ToBroker message = PB__TO_BROKER__INIT;
    message.body_case = PB__TO_BROKER__BODY_MISSING;
    message.missing = &missing;
    struct error ignored;
    broker_link_send(table->services.broker, &message, &ignored);
}

static bool load(struct job_table *table, const Pb__Load *piece, struct error *err)
{
    struct problem_upload *upload = NULL;
    if (!job_table_find(table, piece->job) &&
        !problem_upload_add(&table->uploads, piece, &upload, err))
        return false;
    if (upload && upload->received < upload->problem.size)
        ask_for(table, piece->job);
    if (!upload || upload->received < upload->problem.size)
        return true;
    struct held_job *job = held_job_new(piece->job, upload->problem, &table->services, err);
    if (!job)
        return false;
    upload->problem.data = NULL;
    problem_upload_drop(&table->uploads, job->id);
    log_info("job %" PRIu64 " is loaded", job->id);
    job->next = table->jobs;
    table->jobs = job;
    return true;
}

static void forget(struct job_table *table, uint64_t id)
{
    problem_upload_drop(&table->uploads, id);
    struct held_job **place = &table->jobs;
    while (*place && (*place)->id != id)
        place = &(*place)->next;
    struct held_job *job = *place;
    if (!job)
        return;
    log_debug("job %" PRIu64 " is forgotten", id);
    *place = job->next;
    job->next = table->retiring;
    table->retiring = job;
    held_job_retire(job);
}

void job_table_forget_all(struct job_table *table)
{
    while (table->uploads)
        problem_upload_drop(&table->uploads, table->uploads->job);
    while (table->jobs)
        forget(table, table->jobs->id);
}

/* The job, or NULL after asking the broker for it. */
static struct held_job *require(struct job_table *table, uint64_t id)
{
    struct held_job *job = job_table_find(table, id);
    if (!job)
        ask_for(table, id);
    return job;
}

bool job_table_obey(struct job_table *table, const Pb__ToWorker *order, struct error *err)
{
    struct held_job *job = NULL;
    switch (order->body_case) {
    case PB__TO_WORKER__BODY_LOAD:
        return load(table, order->load, err);
    case PB__TO_WORKER__BODY_INSPECT:
        job = require(table, order->inspect->job);
        if (job)
            held_job_inspect(job, order->inspect->round);
        break;
    case PB__TO_WORKER__BODY_ASSIGN:
        job = require(table, order->assign->job);
        if (job)
            held_job_assign(job, order->assign);
        break;
    case PB__TO_WORKER__BODY_STOP:
        job = job_table_find(table, order->stop->job);
        if (job)
            held_job_stop(job, order->stop->round);
        break;
    case PB__TO_WORKER__BODY_FORGET:
        forget(table, order->forget->job);
        break;
    default:
        break;
    }
    return true;
}

void job_table_collect(struct job_table *table)
{
    struct outgoing_list list;
    send_queue_collect(table->services.thread_options.queue, &list);
    for (struct outgoing *outgoing = STAILQ_FIRST(&list), *next = NULL; outgoing; outgoing = next) {
        next = STAILQ_NEXT(outgoing, next);
        struct held_job *job = table->jobs;
        while (job && job->order_id != outgoing->order_id)
            job = job->next;
        if (job)
            held_job_send(job, outgoing);
        else
            outgoing_destroy(outgoing);
    }
}

bool job_table_accept(void *context, const Pb__Post *post)
{
    const struct job_table *table = context;
    struct held_job *job = job_table_find(table, post->job);
    return job && post->session == table->services.broker->session && held_job_accept(job, post);
}

bool job_table_is_needed(const struct job_table *table)
{
    const struct held_job *job = table->jobs;
    while (job && !job->is_open)
        job = job->next;
    return job != NULL;
}

void job_table_describe(const struct job_table *table, Pb__Presence *presence, struct arena *arena)
{
    size_t count = 0;
    for (const struct held_job *job = table->jobs; job; job = job->next)
        count++;
    for (const struct problem_upload *upload = table->uploads; upload; upload = upload->next)
        count++;
    presence->holdings = messages_new(&pb__holding__descriptor, count, arena);
    if (!presence->holdings)
        return;
    for (const struct problem_upload *upload = table->uploads; upload; upload = upload->next)
        presence->holdings[presence->n_holdings++]->job = upload->job;
    for (const struct held_job *job = table->jobs; job; job = job->next) {
        Pb__Holding *holding = presence->holdings[presence->n_holdings++];
        holding->job = job->id;
        holding->round = job->round;
        holding->epoch = job->epoch;
        holding->is_open = job->is_open;
        holding->answered = job->owed == 0;
    }
}

void job_table_reap(struct job_table *table)
{
    for (struct held_job **place = &table->retiring; *place;) {
        struct held_job *next = (*place)->next;
        if (held_job_reap(*place))
            *place = next;
        else
            place = &(*place)->next;
    }
}

bool job_table_tick(struct job_table *table, struct error *err)
{
    job_table_reap(table);
    for (struct held_job *job = table->retiring; job; job = job->next)
        if (++job->retiring_ticks > RETIRING_TICKS)
            return fail(err, ERROR_SYSTEM, "job %" PRIu64 " has not stopped %d s after it ended",
                        job->id, RETIRING_TICKS);
    return true;
}

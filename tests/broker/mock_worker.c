#include "tests/broker/world.h"

#include "proto/evaluation_codec.h"
#include "proto/problem_codec.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

double mock_share(const double *controls, size_t partition, double *gradient)
{
    const double weight = 1 / (3.0 + (double)partition);
    const double x = controls[0] - 1, y = controls[1] + 2;
    gradient[0] = weight * (2 * x + 4 * x * x * x);
    gradient[1] = weight * 10 * y;
    return weight * (x * x + x * x * x * x + 5 * y * y);
}

struct mock_worker *mock_join(struct world *world)
{
    struct mock_worker *worker = calloc(1, sizeof *worker);
    if (!worker || world->worker_count == WORLD_WORKERS)
        abort();
    world->workers[world->worker_count++] = worker;
    worker->id = world->worker_count;
    worker->port = (unsigned)worker->id;
    worker->alive = true;
    worker->speed = 1;
    worker->memory = 1 << 30;
    return worker;
}

static void forget(struct mock_job *job)
{
    if (!job || job->id == 0)
        return;
    free(job->frame.data);
    arena_release(&job->problem.arena);
    arena_release(&job->arena);
    *job = (struct mock_job){0};
}

static void forget_all(struct mock_worker *worker)
{
    for (size_t i = 0; i < MOCK_JOBS; i++)
        forget(&worker->jobs[i]);
}

void mock_kill(struct mock_worker *worker)
{
    forget_all(worker);
    worker->alive = false;
}

static struct mock_job *find_job(struct mock_worker *worker, uint64_t id)
{
    for (size_t i = 0; i < MOCK_JOBS; i++)
        if (worker->jobs[i].id == id)
            return &worker->jobs[i];
    return NULL;
}

/* Any body can be given as the presence, since they share a union. */
static void say(struct world *world, const struct mock_worker *worker, Pb__ToBroker__BodyCase kind,
                void *body)
{
    Pb__ToBroker message = PB__TO_BROKER__INIT;
    message.worker = worker->id;
    message.session = worker->session;
    message.body_case = kind;
    message.presence = body;
    struct bytes frame;
    struct error err;
    assert_true(frame_pack(CHANNEL_TO_BROKER, &message.base, &frame, &err));
    world_post(world, worker->id - 1, true, frame);
}

static bool has_answered(const struct mock_job *job)
{
    for (size_t p = 0; p < job->partitions; p++)
        if (job->parts[p].since > 0 && !job->parts[p].done)
            return false;
    return true;
}

static void say_presence(struct world *world, struct mock_worker *worker)
{
    char address[ENDPOINT_SIZE];
    (void)snprintf(address, sizeof address, "tcp://mock:%u", worker->port);
    Pb__Holding holdings[MOCK_JOBS], *pointers[MOCK_JOBS];
    Pb__Presence presence = PB__PRESENCE__INIT;
    presence.address = address;
    presence.memory = worker->memory;
    presence.draining = worker->draining;
    presence.n_plugins = worker->plugin != NULL;
    presence.plugins = &worker->plugin;
    presence.holdings = pointers;
    for (size_t i = 0; i < MOCK_JOBS; i++) {
        const struct mock_job *job = &worker->jobs[i];
        if (job->id == 0)
            continue;
        Pb__Holding *holding = pointers[presence.n_holdings++] = &holdings[i];
        pb__holding__init(holding);
        holding->job = job->id;
        holding->round = job->round;
        holding->is_open = job->round > 0 && !job->stopped;
        holding->epoch = job->epoch;
        holding->answered = has_answered(job);
    }
    say(world, worker, PB__TO_BROKER__BODY_PRESENCE, &presence);
}

static void say_report(struct world *world, const struct mock_worker *worker,
                       const struct mock_job *job, size_t partition)
{
    const double *edges = job->evaluation.solver.edges;
    const double length = edges[partition + 1] - edges[partition];
    double gradient[2];
    double term = mock_share(job->evaluation.controls, partition, gradient);
    const struct share share = {
        .terms = &term,
        .gauges = (struct gauge[]){{1, 1, 1}, {1, 1, 1}},
        .gradient = job->evaluation.wants_gradient ? gradient : NULL,
        .products = (size_t)(1000 * length),
    };
    Pb__Span span = PB__SPAN__INIT;
    span.phase = PB__PHASE__PHASE_DIRECT_INHOMOGENEOUS;
    span.end = length / worker->speed;

    struct arena arena = {0};
    Pb__Report report = PB__REPORT__INIT;
    report.job = job->id;
    report.round = job->round;
    report.partition = (uint32_t)partition;
    report.since = job->parts[partition].since;
    report.share = share_encode(&job->problem, &share, &arena);
    report.n_timeline = 1;
    report.timeline = (Pb__Span *[]){&span};
    say(world, worker, PB__TO_BROKER__BODY_REPORT, &report);
    arena_release(&arena);
}

static void say_missing(struct world *world, const struct mock_worker *worker, uint64_t job,
                        size_t received)
{
    Pb__Missing missing = PB__MISSING__INIT;
    missing.job = job;
    missing.received = received;
    say(world, worker, PB__TO_BROKER__BODY_MISSING, &missing);
}

/* The job, if the order is for its present round or a later one, which it then holds. */
static struct mock_job *accept_order(struct world *world, struct mock_worker *worker, uint64_t id,
                                     uint64_t round)
{
    struct mock_job *job = find_job(worker, id);
    if (!job || job->frame.data) {
        say_missing(world, worker, id, job ? job->received : 0);
        return NULL;
    }
    if (round > job->round) {
        arena_release(&job->arena);
        *job = (struct mock_job){.id = id, .problem = job->problem, .round = round};
    }
    return round == job->round && !job->stopped ? job : NULL;
}

static void inspect(struct world *world, struct mock_worker *worker, const Pb__Inspect *order)
{
    const struct mock_job *job = accept_order(world, worker, order->job, order->round);
    if (!job)
        return;
    const double seconds = job->problem.duration / 2;
    const struct pass_costs costs = {.solve = seconds, .leap = seconds / 1000, .leap_exponent = 1};
    const struct survey survey = {
        STEPPER_RK45, PROPAGATOR_LEJA, costs,
        costs,        .steps = 1e6,    .trajectory_bytes = (double)job->problem.solver.memory};
    struct arena arena = {0};
    Pb__Findings findings = PB__FINDINGS__INIT;
    findings.job = order->job;
    findings.round = order->round;
    findings.survey = survey_encode(&survey, &arena);
    say(world, worker, PB__TO_BROKER__BODY_FINDINGS, &findings);
    arena_release(&arena);
}

static void assign(struct world *world, struct mock_worker *worker, const Pb__Assign *order)
{
    struct mock_job *job = accept_order(world, worker, order->job, order->round);
    if (!job || order->epoch < job->epoch)
        return;
    struct error err;
    if (job->epoch == 0)
        assert_true(evaluation_decode(order->evaluation, &job->problem, &job->evaluation,
                                      &job->arena, &err));
    job->epoch = order->epoch;
    job->partitions = order->n_placements;
    assert_in_range(job->partitions, 1, MOCK_PARTITIONS);
    double free_at = world->now;
    for (size_t p = 0; p < job->partitions; p++)
        free_at = fmax(free_at, job->parts[p].ready);
    for (size_t p = 0; p < job->partitions; p++) {
        struct mock_partition *part = &job->parts[p];
        const double *edges = job->evaluation.solver.edges;
        job->holders[p] = order->peers[order->placements[p]->peer]->worker;
        if (job->holders[p] != worker->id) {
            *part = (struct mock_partition){0};
        } else if (part->since != order->placements[p]->since) {
            free_at += (edges[p + 1] - edges[p]) / worker->speed;
            *part = (struct mock_partition){order->placements[p]->since, free_at, false};
        } else if (part->done) {
            say_report(world, worker, job, p);
        }
    }
}

static void load(struct world *world, struct mock_worker *worker, const Pb__Load *order)
{
    struct mock_job *job = find_job(worker, order->job);
    if (!job && order->offset == 0) {
        job = find_job(worker, 0);
        assert_non_null(job);
        *job = (struct mock_job){.id = order->job, .frame = {malloc(order->size), order->size}};
    }
    if (!job || !job->frame.data || order->offset != job->received)
        return;
    memcpy(job->frame.data + job->received, order->problem.data, order->problem.len);
    job->received += order->problem.len;
    if (job->received < job->frame.size) {
        say_missing(world, worker, job->id, job->received);
        return;
    }
    struct error err;
    assert_true(problem_unpack(job->frame, &job->problem, &err));
    free(job->frame.data);
    job->frame.data = NULL;
}

static void stop(struct mock_worker *worker, const Pb__Stop *order)
{
    struct mock_job *job = find_job(worker, order->job);
    if (job && order->round >= job->round) {
        job->round = order->round;
        job->stopped = true;
    }
}

static void obey(struct world *world, struct mock_worker *worker, const Pb__ToWorker *order)
{
    if (order->session != worker->session)
        forget_all(worker);
    worker->session = order->session;
    if (order->body_case == PB__TO_WORKER__BODY_PULSE && order->pulse->dismissed)
        mock_kill(worker);
    else if (order->body_case == PB__TO_WORKER__BODY_LOAD)
        load(world, worker, order->load);
    else if (order->body_case == PB__TO_WORKER__BODY_INSPECT)
        inspect(world, worker, order->inspect);
    else if (order->body_case == PB__TO_WORKER__BODY_ASSIGN)
        assign(world, worker, order->assign);
    else if (order->body_case == PB__TO_WORKER__BODY_STOP)
        stop(worker, order->stop);
    else if (order->body_case == PB__TO_WORKER__BODY_FORGET)
        forget(find_job(worker, order->forget->job));
}

void mock_receive(struct world *world, struct mock_worker *worker, struct bytes frame)
{
    if (!worker->alive || world->now < worker->frozen_until)
        return;
    struct arena arena = {0};
    struct error err;
    const Pb__ToWorker *order =
        frame_unpack(frame, CHANNEL_TO_WORKER, &pb__to_worker__descriptor, &arena, &err);
    assert_non_null(order);
    obey(world, worker, order);
    arena_release(&arena);
}

static void complain(struct world *world, const struct mock_worker *worker,
                     const struct mock_job *job, uint64_t peer)
{
    Pb__Failure failure = PB__FAILURE__INIT;
    failure.job = job->id;
    failure.round = job->round;
    failure.epoch = job->epoch;
    failure.kind = peer ? PB__FAILURE__KIND__UNREACHABLE : PB__FAILURE__KIND__SOLVE;
    failure.text = "the solution overflows";
    failure.peer = peer;
    say(world, worker, PB__TO_BROKER__BODY_FAILURE, &failure);
}

/* A partition needs vectors from all the others, so every holder must be there to send them. */
static bool has_its_vectors(struct world *world, const struct mock_worker *worker,
                            const struct mock_job *job)
{
    for (size_t p = 0; p < job->partitions; p++) {
        struct mock_worker *holder = world->workers[job->holders[p] - 1];
        const struct mock_job *theirs = find_job(holder, job->id);
        if (holder != worker && (holder->isolated || worker->isolated)) {
            complain(world, worker, job, holder->id);
            return false;
        }
        if (!theirs || world->now < holder->frozen_until || holder->session != worker->session ||
            theirs->stopped || theirs->round != job->round || theirs->epoch < job->epoch)
            return false;
    }
    return true;
}

static void finish(struct world *world, struct mock_worker *worker, struct mock_job *job, size_t p)
{
    const double retry_seconds = 0.5;
    job->parts[p].ready = world->now + retry_seconds;
    if (strcmp(job->problem.name, "poison") == 0) {
        mock_kill(worker);
    } else if (strcmp(job->problem.name, "overflow") == 0) {
        complain(world, worker, job, 0);
    } else if (has_its_vectors(world, worker, job)) {
        job->parts[p].ready = world->now;
        job->parts[p].done = true;
        worker->computed++;
        say_report(world, worker, job, p);
    }
}

double mock_advance(struct world *world, struct mock_worker *worker)
{
    if (!worker->alive)
        return INFINITY;
    if (world->now < worker->frozen_until)
        return worker->frozen_until;
    if (world->now >= worker->next_presence) {
        say_presence(world, worker);
        worker->next_presence = world->now + 1;
    }
    double next = worker->next_presence;
    for (struct mock_job *job = worker->jobs; job < worker->jobs + MOCK_JOBS; job++) {
        for (size_t p = 0; p < job->partitions && !job->stopped; p++) {
            const struct mock_partition *part = &job->parts[p];
            if (part->since > 0 && !part->done && part->ready <= world->now)
                finish(world, worker, job, p);
            if (part->since > 0 && !part->done)
                next = fmin(next, part->ready);
        }
    }
    return next;
}

#include "worker/runner.h"

#include "common/log.h"
#include "proto/array.h"
#include "proto/evaluation_codec.h"
#include "proto/problem_codec.h"
#include "worker/crash.h"
#include "worker/host.h"
#include "worker/stages.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    HANDOVER_SAMPLE = 4096 /* numbers: enough to time, too few to delay a small job */
};

struct runner {
    uint64_t job;
    struct runner_options options;
    pthread_t thread;
    struct desk desk;

    /* The computing thread's own. */
    struct bytes frame;
    struct problem problem;
    struct error fault; /* in the problem */
    struct engine *engine;
    double setup_seconds; /* CPU time that no answer has counted yet */
    struct stages stages;
};

static bool build_engine(struct runner *runner, struct error *err)
{
    const double start = thread_seconds();
    const struct engine_options options = {
        .post = {stages_post, &runner->stages},
        .cancelled = &runner->desk.superseded,
        .plugin_dir = runner->options.plugin_dir,
        .memory = runner->options.memory,
    };
    if (!runner->engine)
        runner->engine = engine_new(&runner->problem, &options, err);
    runner->setup_seconds += thread_seconds() - start;
    return runner->engine != NULL;
}

/* The seconds to pack and unpack a state, from a smooth sample whose low bytes are noise. */
static bool time_handover(size_t size, double *seconds, struct error *err)
{
    struct arena arena = {0};
    size_t count = size < HANDOVER_SAMPLE ? size : HANDOVER_SAMPLE;
    double *sample = arena_doubles(&arena, count, 1);
    bool ok = sample || fail_memory(err);
    for (size_t i = 0; ok && i < count; i++)
        sample[i] = 1 / (1 + (double)i / HANDOVER_SAMPLE);
    *seconds = INFINITY;
    for (int pass = 0; ok && pass < 2; pass++) { /* the first pays for fresh memory */
        struct arena copy = {0};
        struct bytes frame = {0};
        const double start = thread_seconds();
        ok = array_pack(sample, count, &frame, err) &&
             array_unpack(frame, count, &count, &copy, err);
        *seconds = fmin(*seconds, (thread_seconds() - start) * (double)size / (double)count);
        free(frame.data);
        arena_release(&copy);
    }
    arena_release(&arena);
    return ok;
}

static bool survey(struct runner *runner, uint64_t ticket, struct error *err)
{
    const double start = thread_seconds();
    struct survey found = {0};
    if (!engine_survey(runner->engine, &found, err) ||
        !time_handover(runner->problem.equation.size, &found.handover, err))
        return false;
    struct notice *notice = notice_new(ticket);
    Pb__Findings *findings = notice ? message_new(&pb__findings__descriptor, &notice->arena) : NULL;
    if (findings)
        findings->survey = survey_encode(&found, &notice->arena);
    if (!findings || notice->arena.failed) {
        notice_destroy(notice);
        return fail_memory(err);
    }
    findings->cpu_seconds = runner->setup_seconds + thread_seconds() - start;
    runner->setup_seconds = 0;
    notice->answer.body_case = PB__TO_BROKER__BODY_FINDINGS;
    notice->answer.findings = findings;
    notices_add(runner->options.notices, notice);
    return true;
}

static bool evaluate(struct runner *runner, const struct order *order, struct error *err)
{
    runner->stages = (struct stages){
        .engine = runner->engine,
        .problem = &runner->problem,
        .desk = &runner->desk,
        .notices = runner->options.notices,
        .job = runner->job,
        .ticket = order->ticket,
        .began = order->received,
        .setup_seconds = runner->setup_seconds,
    };
    runner->setup_seconds = 0;
    struct arena arena = {0};
    struct evaluation evaluation;
    const Pb__Evaluation *message = frame_unpack(order->evaluation, CHANNEL_TO_WORKER,
                                                 &pb__evaluation__descriptor, &arena, err);
    const bool ok = message &&
                    evaluation_decode(message, &runner->problem, &evaluation, &arena, err) &&
                    stages_run(&runner->stages, &evaluation, err);
    arena_release(&arena);
    return ok;
}

static void obey(struct runner *runner, const struct order *order)
{
    struct error err = runner->fault;
    if (err.kind == ERROR_NONE && build_engine(runner, &err) &&
        (order->kind == ORDER_SURVEY ? survey(runner, order->ticket, &err)
                                     : evaluate(runner, order, &err)))
        return;
    struct notice *notice = notice_of_failure(order->ticket, &err);
    if (!notice) {
        /* Silence would hang the job, whereas the broker recovers from a lost worker. */
        log_error("no memory is left to report that %s", err.text);
        abort();
    }
    notices_add(runner->options.notices, notice);
}

static void *compute(void *argument)
{
    struct runner *runner = argument;
    char crash_stack[CRASH_STACK_SIZE];
    host_prepare_to_compute();
    if (problem_unpack(runner->frame, &runner->problem, &runner->fault))
        runner->fault.kind = ERROR_NONE;
    free(runner->frame.data);
    runner->setup_seconds = thread_seconds();
    if (runner->fault.kind == ERROR_NONE && runner->problem.equation.kind == MODEL_PLUGIN)
        crash_watch(runner->job, runner->problem.equation.plugin, runner->options.notices->bell,
                    crash_stack);

    for (struct order order; (order = desk_take(&runner->desk)).kind != ORDER_RETIRE;) {
        if (order.kind != ORDER_REST)
            obey(runner, &order);
        free(order.evaluation.data);
    }
    if (runner->engine)
        engine_destroy(runner->engine);
    crash_unwatch();
    arena_release(&runner->problem.arena);
    return NULL;
}

struct runner *runner_new(uint64_t job, struct bytes problem, const struct runner_options *options,
                          struct error *err)
{
    struct runner *runner = calloc(1, sizeof *runner);
    if (!runner) {
        (void)fail_memory(err);
        return NULL;
    }
    runner->job = job;
    runner->frame = problem;
    runner->options = *options;
    desk_init(&runner->desk);
    const int status = pthread_create(&runner->thread, NULL, compute, runner);
    if (status == 0)
        return runner;
    error_set(err, ERROR_SYSTEM, "cannot start a thread: %s", strerror(status));
    desk_release(&runner->desk);
    free(runner);
    return NULL;
}

struct desk *runner_desk(struct runner *runner)
{
    return &runner->desk;
}

bool runner_reap(struct runner *runner)
{
    if (pthread_tryjoin_np(runner->thread, NULL) != 0)
        return false;
    desk_release(&runner->desk);
    free(runner);
    return true;
}

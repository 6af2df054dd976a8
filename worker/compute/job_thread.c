#include "worker/compute/job_thread.h"

#include "common/clock.h"
#include "common/log.h"
#include "common/sizes.h"
#include "proto/array.h"
#include "proto/evaluation_codec.h"
#include "proto/problem_codec.h"
#include "proto/wakeup.h"
#include "worker/compute/crash_watch.h"
#include "worker/compute/stage_loop.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

enum {
    HANDOVER_SAMPLE = 4096 /* numbers: enough to time, too few to delay a small job */
};

struct job_thread {
    uint64_t job;
    struct job_thread_options options;
    pthread_t handle;
    struct mailbox mailbox;

    /* The computing thread's own. */
    struct bytes frame;
    struct problem problem;
    struct error fault; /* in the problem */
    struct engine *engine;
    double setup_seconds; /* CPU time that no answer has counted yet */
    struct stage_loop loop;
};

/* A decaying state passes through subnormal numbers, which can be a hundred times slower. */
static void flush_subnormals(void)
{
#if defined(__x86_64__)
    const unsigned flush_to_zero = 1U << 15, denormals_are_zero = 1U << 6;
    _mm_setcsr(_mm_getcsr() | flush_to_zero | denormals_are_zero);
#elif defined(__aarch64__)
    const uint64_t flush_to_zero = 1U << 24;
    uint64_t control = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    __asm__ volatile("msr fpcr, %0" : : "r"(control | flush_to_zero));
#endif
}

static bool build_engine(struct job_thread *thread, struct error *err)
{
    const double start = clock_thread_cpu();
    const struct engine_options options = {
        .post = {stage_loop_post, &thread->loop},
        .cancelled = &thread->mailbox.superseded,
        .plugin_dir = thread->options.plugin_dir,
        .memory = thread->options.memory,
    };
    if (!thread->engine)
        thread->engine = engine_new(&thread->problem, &options, err);
    thread->setup_seconds += clock_thread_cpu() - start;
    return thread->engine != NULL;
}

/* The seconds to pack and unpack a state, from a smooth sample whose low bytes are noise. */
static bool time_handover(size_t size, double *seconds, struct error *err)
{
    struct arena arena = {0};
    size_t count = size_min(size, HANDOVER_SAMPLE);
    double *sample = arena_doubles(&arena, count, 1);
    bool ok = sample || fail_memory(err);
    for (size_t i = 0; ok && i < count; i++)
        sample[i] = 1 / (1 + (double)i / HANDOVER_SAMPLE);
    *seconds = INFINITY;
    for (int pass = 0; ok && pass < 2; pass++) { /* the first pays for fresh memory */
        struct arena copy = {0};
        struct bytes frame = {0};
        const double start = clock_thread_cpu();
        ok = array_pack(sample, count, &frame, err) &&
             array_unpack(frame, count, &count, &copy, err);
        *seconds = fmin(*seconds, (clock_thread_cpu() - start) * (double)size / (double)count);
        free(frame.data);
        arena_release(&copy);
    }
    arena_release(&arena);
    return ok;
}

static bool survey(struct job_thread *thread, uint64_t order_id, struct error *err)
{
    const double start = clock_thread_cpu();
    struct survey found = {0};
    if (!engine_survey(thread->engine, &found, err) ||
        !time_handover(thread->problem.equation.size, &found.handover, err))
        return false;
    struct outgoing *outgoing = outgoing_new(order_id);
    Pb__Findings *findings =
        outgoing ? message_new(&pb__findings__descriptor, &outgoing->arena) : NULL;
    if (findings)
        findings->survey = survey_encode(&found, &outgoing->arena);
    if (!findings || outgoing->arena.failed) {
        outgoing_destroy(outgoing);
        return fail_memory(err);
    }
    findings->cpu_seconds = thread->setup_seconds + clock_thread_cpu() - start;
    thread->setup_seconds = 0;
    outgoing->answer.body_case = PB__TO_BROKER__BODY_FINDINGS;
    outgoing->answer.findings = findings;
    send_queue_add(thread->options.queue, outgoing);
    return true;
}

static bool evaluate(struct job_thread *thread, const struct order *order, struct error *err)
{
    thread->loop = (struct stage_loop){
        .engine = thread->engine,
        .problem = &thread->problem,
        .mailbox = &thread->mailbox,
        .queue = thread->options.queue,
        .job = thread->job,
        .order_id = order->id,
        .began = order->received,
        .setup_seconds = thread->setup_seconds,
    };
    thread->setup_seconds = 0;
    struct arena arena = {0};
    struct evaluation evaluation;
    const Pb__Evaluation *message = frame_unpack(order->evaluation, CHANNEL_TO_WORKER,
                                                 &pb__evaluation__descriptor, &arena, err);
    const bool ok = message &&
                    evaluation_decode(message, &thread->problem, &evaluation, &arena, err) &&
                    stage_loop_run(&thread->loop, &evaluation, err);
    arena_release(&arena);
    return ok;
}

static void obey(struct job_thread *thread, const struct order *order)
{
    struct error err = thread->fault;
    if (err.kind == ERROR_NONE && build_engine(thread, &err) &&
        (order->kind == ORDER_SURVEY ? survey(thread, order->id, &err)
                                     : evaluate(thread, order, &err)))
        return;
    struct outgoing *outgoing = outgoing_of_failure(order->id, &err);
    if (!outgoing) {
        /* Silence would hang the job, whereas the broker recovers from a lost worker. */
        log_error("no memory is left to report that %s", err.text);
        abort();
    }
    send_queue_add(thread->options.queue, outgoing);
}

static void *compute(void *argument)
{
    struct job_thread *thread = argument;
    char crash_stack[CRASH_STACK_SIZE];
    wakeup_set_prompt(false);
    flush_subnormals();
    if (problem_unpack(thread->frame, &thread->problem, &thread->fault))
        thread->fault.kind = ERROR_NONE;
    free(thread->frame.data);
    thread->setup_seconds = clock_thread_cpu();
    if (thread->fault.kind == ERROR_NONE && thread->problem.equation.kind == MODEL_PLUGIN)
        crash_watch_begin(thread->job, thread->problem.equation.plugin,
                          thread->options.queue->wake_fd, crash_stack);

    for (struct order order; (order = mailbox_take_order(&thread->mailbox)).kind != ORDER_RETIRE;) {
        if (order.kind != ORDER_REST)
            obey(thread, &order);
        free(order.evaluation.data);
    }
    if (thread->engine)
        engine_destroy(thread->engine);
    crash_watch_end();
    arena_release(&thread->problem.arena);
    return NULL;
}

struct job_thread *job_thread_new(uint64_t job, struct bytes problem,
                                  const struct job_thread_options *options, struct error *err)
{
    struct job_thread *thread = calloc(1, sizeof *thread);
    if (!thread) {
        (void)fail_memory(err);
        return NULL;
    }
    thread->job = job;
    thread->frame = problem;
    thread->options = *options;
    mailbox_init(&thread->mailbox);
    const int status = pthread_create(&thread->handle, NULL, compute, thread);
    if (status == 0)
        return thread;
    error_set(err, ERROR_SYSTEM, "cannot start a thread: %s", strerror(status));
    mailbox_release(&thread->mailbox);
    free(thread);
    return NULL;
}

struct mailbox *job_thread_mailbox(struct job_thread *thread)
{
    return &thread->mailbox;
}

bool job_thread_reap(struct job_thread *thread)
{
    if (pthread_tryjoin_np(thread->handle, NULL) != 0)
        return false;
    mailbox_release(&thread->mailbox);
    free(thread);
    return true;
}

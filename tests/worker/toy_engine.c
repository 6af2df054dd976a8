#include "tests/worker/toy_engine.h"

#include "common/clock.h"
#include "tests/random.h"
#include "worker/compute/stats.h"
#include "worker/engine.h"

#include <float.h>
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_TERMS = 8
};

static const double prime = 1000003;

struct toy *toy;

struct engine {
    struct engine_options options;
    size_t partitions;
    size_t stage[TOY_PARTITIONS];
    double terms[TOY_PARTITIONS][MOST_TERMS];
    struct gauge gauges[MOST_TERMS];
    struct share shares[TOY_PARTITIONS];
};

double toy_answer(size_t partitions, size_t p)
{
    double x[TOY_PARTITIONS] = {0}, y[TOY_PARTITIONS];
    for (size_t i = 0; i < partitions; i++)
        x[i] = (double)i + 1;
    for (size_t stage = 1; stage < toy->stages; stage++) {
        memcpy(y, x, sizeof y);
        for (size_t i = 0; i < partitions; i++)
            x[i] = fmod(3 * x[i] + y[(i + partitions - 1) % partitions], prime);
    }
    return x[p];
}

struct engine *engine_new(struct problem *problem, const struct engine_options *options,
                          struct error *err)
{
    (void)problem, (void)err;
    struct engine *engine = calloc(1, sizeof *engine);
    if (!engine)
        abort();
    engine->options = *options;
    toy->engines++;
    toy->engines_built++;
    return engine;
}

void engine_destroy(struct engine *engine)
{
    free(engine);
    toy->engines--;
}

/* Its `steps` are 0 if this thread flushes subnormal numbers. */
bool engine_survey(struct engine *engine, struct survey *survey, struct error *err)
{
    (void)err;
    const volatile double smallest = DBL_MIN;
    *survey =
        (struct survey){.steps = smallest / 4, .trajectory_bytes = (double)engine->options.memory};
    return true;
}

bool engine_begin(struct engine *engine, const struct evaluation *evaluation, struct error *err)
{
    (void)err;
    engine->partitions = evaluation->solver.partitions;
    return true;
}

bool engine_adopt(struct engine *engine, size_t partition, struct error *err)
{
    (void)err;
    engine->stage[partition] = 0;
    engine->shares[partition] =
        (struct share){.terms = engine->terms[partition], .gauges = engine->gauges};
    toy->begun[partition]++;
    return true;
}

static uint32_t tag_of(size_t stage)
{
    return (uint32_t)stage | (stage == 0 ? tag_checkpoint : 0);
}

struct stage engine_next(const struct engine *engine, size_t partition)
{
    const size_t stage = engine->stage[partition];
    const size_t before = (partition + engine->partitions - 1) % engine->partitions;
    return (struct stage){
        .finished = stage == toy->stages,
        .waits = stage > 0,
        .awaited = {(uint32_t)before, (uint32_t)partition, tag_of(stage - 1)},
        .urgency = stage == 0 ? (int)partition : -(int)stage,
        .phase = stage == 0 ? PHASE_SETUP : PHASE_DIRECT_HOMOGENEOUS,
    };
}

static bool pass_hold(const struct engine *engine, size_t partition, struct error *err)
{
    bool is_cancelled = false;
    while (toy->hold[partition] == (int)engine->stage[partition] && !is_cancelled) {
        toy->held[partition] = getpid();
        usleep(1000);
        is_cancelled = *engine->options.cancelled;
    }
    toy->held[partition] = 0;
    return !is_cancelled || fail(err, ERROR_CANCELLED, "cancelled");
}

static bool pass_mishap(struct error *err)
{
    if (toy->mishap == TOY_SEGFAULTS)
        (void)raise(SIGSEGV);
    if (toy->mishap == TOY_EXITS)
        exit(0);
    return toy->mishap != TOY_FAILS || fail(err, ERROR_SOLVE, "the toy blew up");
}

/* x, and then noise that hardly compresses. */
static bool post(const struct engine *engine, size_t partition, double x, struct error *err)
{
    double *values = malloc(toy->width * sizeof *values);
    if (!values)
        abort();
    uint64_t seed = 0;
    for (size_t i = 0; i < toy->width; i++)
        values[i] = i == 0 ? x : (double)random_bits(&seed);
    const struct address address = {(uint32_t)partition,
                                    (uint32_t)((partition + 1) % engine->partitions),
                                    tag_of(engine->stage[partition])};
    const struct post *service = &engine->options.post;
    const bool ok = service->send(service->context, address, values, toy->width, err);
    free(values);
    return ok;
}

bool engine_run(struct engine *engine, size_t partition, const double *values, size_t count,
                struct error *err)
{
    const size_t stage = engine->stage[partition];
    const bool is_last = stage + 1 == toy->stages;
    if (!pass_hold(engine, partition, err) || (is_last && partition == 0 && !pass_mishap(err)))
        return false;
    if (count != (stage > 0 ? toy->width : 0) || (stage > 0) != (values != NULL))
        return fail(err, ERROR_SYSTEM, "a stage got the wrong vector");
    for (const double start = clock_thread_cpu(); clock_thread_cpu() < start + toy->stage_seconds;)
        continue;
    double *x = engine->terms[partition];
    *x = values ? fmod(3 * *x + values[0], prime) : (double)partition + 1;
    const bool ok = is_last || post(engine, partition, *x, err);
    engine->stage[partition]++;
    return ok;
}

const struct share *engine_share(const struct engine *engine, size_t partition)
{
    return &engine->shares[partition];
}

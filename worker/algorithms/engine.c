#include "worker/engine.h"

#include "common/path.h"
#include "worker/algorithms/sequence.h"
#include "worker/algorithms/survey.h"
#include "worker/models/models.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

struct engine {
    struct context context;
    struct engine_options options;

    /* All this lasts while the plan does, so that buffers and twins serve many evaluations. */
    struct arena arena;
    struct timetable timetables[2]; /* without an adjoint, and with one */
    struct partition **partitions;  /* NULL until adopted */
    bool has_run;                   /* a stage of this evaluation */
};

struct engine *engine_new(struct problem *problem, const struct engine_options *options,
                          struct error *err)
{
    struct engine *engine = calloc(1, sizeof *engine);
    if (!engine) {
        (void)fail_memory(err);
        return NULL;
    }
    engine->options = *options;
    if (context_open(&engine->context, problem, options, err))
        return engine;
    engine_destroy(engine);
    return NULL;
}

static void drop_plan(struct engine *engine)
{
    struct context *context = &engine->context;
    for (size_t i = 0; engine->partitions && i < context->plan.partitions; i++)
        if (engine->partitions[i])
            partition_release(engine->partitions[i]);
    for (size_t i = 0; i < context->measure_count; i++)
        if (context->measures[i].twin)
            twin_reset(context->measures[i].twin);
    arena_release(&engine->arena);
    engine->partitions = NULL;
    engine->timetables[0] = engine->timetables[1] = (struct timetable){0};
}

void engine_destroy(struct engine *engine)
{
    if (!engine)
        return;
    drop_plan(engine);
    context_release(&engine->context);
    free(engine);
}

static bool check_propagator(const struct context *context, enum propagator_kind kind,
                             struct error *err)
{
    return kind != PROPAGATOR_SHIFT_INVERT || context->scenario.model->operations->shifted_solve ||
           fail(err, ERROR_INPUT,
                "solver.propagator: `shift-invert` needs a sparse Jacobian, which this plugin does "
                "not give");
}

bool engine_survey(struct engine *engine, struct survey *survey, struct error *err)
{
    struct context *context = &engine->context;
    const struct problem *problem = context->problem;
    return check_propagator(context, problem->solver.propagator, err) &&
           scenario_update(&context->scenario, context->march, err) &&
           (problem->task != TASK_CHECK || model_check(context->scenario.model, problem, err)) &&
           survey_job(context, survey, err);
}

static bool is_same_plan(const struct solver *a, const struct solver *b)
{
    bool same = a->tolerance == b->tolerance && a->rtol == b->rtol && a->atol == b->atol &&
                a->algorithm == b->algorithm && a->stepper == b->stepper &&
                a->propagator == b->propagator && a->partitions == b->partitions &&
                a->checkpoints == b->checkpoints && a->windows == b->windows &&
                a->memory == b->memory && a->iterations == b->iterations;
    for (size_t i = 0; same && i <= a->partitions; i++)
        same = a->edges[i] == b->edges[i];
    return same;
}

/* Each window is a copy of the plan's partition, to scale. A slot that rounding has closed gets the
 * least length that there is. */
static bool cut_slots(struct context *context, struct error *err)
{
    const struct solver *plan = &context->plan;
    const double duration = context->problem->duration;
    double *edges = context->edges;
    for (size_t i = 1; i < context->slots; i++) {
        const size_t window = i / plan->partitions;
        edges[i] =
            ((double)window * duration + plan->edges[i % plan->partitions]) / (double)plan->windows;
        edges[i] = fmax(edges[i], nextafter(edges[i - 1], INFINITY));
    }
    edges[context->slots] = duration;
    for (size_t i = context->slots - 1; i > 0; i--)
        edges[i] = fmin(edges[i], nextafter(edges[i + 1], 0));
    return edges[1] > 0 ||
           fail(err, ERROR_INPUT, "solver: the horizon is too short for so many partitions");
}

static bool take_plan(struct engine *engine, const struct solver *plan, struct error *err)
{
    struct context *context = &engine->context;
    drop_plan(engine);
    if (plan->partitions * plan->windows > PROBLEM_COUNT_LIMIT)
        return fail(err, ERROR_INPUT, "solver: partitions times windows may be at most %d",
                    PROBLEM_COUNT_LIMIT);
    context->plan = *plan;
    context->plan.edges =
        arena_copy(&engine->arena, plan->edges, plan->partitions + 1, sizeof *plan->edges);
    context->slots = plan->partitions * plan->windows;
    context->edges = arena_doubles(&engine->arena, 1, context->slots + 1);
    context->limit = plan->memory > 0             ? plan->memory
                     : engine->options.memory > 0 ? engine->options.memory
                                                  : SIZE_MAX;
    struct partition **partitions =
        arena_alloc(&engine->arena, plan->partitions, sizeof(struct partition *));
    if (engine->arena.failed)
        return fail_memory(err);
    if (!cut_slots(context, err))
        return false;
    engine->partitions = partitions;
    return true;
}

bool engine_begin(struct engine *engine, const struct evaluation *evaluation, struct error *err)
{
    struct context *context = &engine->context;
    const struct solver *plan = &evaluation->solver;
    const bool is_linear = context->scenario.model->is_linear;
    if (!(plan->tolerance > 0) || plan->checkpoints < 0 || plan->windows == 0 ||
        plan->partitions == 0 || plan->stepper == STEPPER_AUTO ||
        plan->propagator == PROPAGATOR_AUTO || (plan->algorithm == ALGORITHM_PARAEXP && !is_linear))
        return fail(err, ERROR_SYSTEM, "the plan for an evaluation is incomplete");
    if (!check_propagator(context, plan->propagator, err))
        return false;
    const bool keeps_plan =
        engine->partitions && !context_is_void(context) && is_same_plan(&context->plan, plan);
    if (!keeps_plan && !take_plan(engine, plan, err))
        return false;
    context->wants_gradient = evaluation->wants_gradient;
    context->wants_output = evaluation->wants_output;
    context->stores = context_needs_trajectory(context, evaluation->wants_gradient) ||
                      (plan->algorithm == ALGORITHM_ITERATIVE && !is_linear);
    struct timetable *timetable = &engine->timetables[evaluation->wants_gradient];
    if (timetable->count == 0 &&
        !schedule_passes(plan->windows, (size_t)plan->checkpoints, evaluation->wants_gradient,
                         timetable, &engine->arena, err))
        return false;
    engine->has_run = false;
    for (size_t i = 0; i < plan->partitions; i++)
        if (engine->partitions[i])
            engine->partitions[i]->timetable = NULL;
    controls_write(context->problem, evaluation->controls);
    return scenario_update(&context->scenario, context->march, err);
}

bool engine_adopt(struct engine *engine, size_t partition, struct error *err)
{
    struct context *context = &engine->context;
    assert(engine->partitions && partition < context->plan.partitions);
    if (!engine->partitions[partition]) {
        struct partition *fresh = arena_alloc(&engine->arena, 1, sizeof *fresh);
        if (!fresh)
            return fail_memory(err);
        if (!partition_alloc(fresh, context, engine->options.post, partition, &engine->arena, err))
            return false;
        engine->partitions[partition] = fresh;
    }
    sequence_begin(engine->partitions[partition], &engine->timetables[context->wants_gradient]);
    return true;
}

struct stage engine_next(const struct engine *engine, size_t partition)
{
    return sequence_next(engine->partitions[partition]);
}

/* Those of earlier evaluations that have since moved to other workers. */
static void drop_idle_partitions(struct engine *engine)
{
    for (size_t i = 0; i < engine->context.plan.partitions; i++) {
        if (engine->partitions[i] && !engine->partitions[i]->timetable) {
            partition_release(engine->partitions[i]);
            engine->partitions[i] = NULL;
        }
    }
}

bool engine_run(struct engine *engine, size_t partition, const double *values, size_t count,
                struct error *err)
{
    if (!engine->has_run)
        drop_idle_partitions(engine);
    engine->has_run = true;
    return sequence_run(engine->partitions[partition], values, count, err);
}

const struct share *engine_share(const struct engine *engine, size_t partition)
{
    return &engine->partitions[partition]->share;
}

#include "broker/study/optimizer.h"

#include "broker/study/constraints.h"
#include "broker/study/curvature.h"
#include "broker/study/numbers.h"
#include "broker/study/scaling.h"
#include "broker/study/stopping.h"
#include "common/path.h"

#include <math.h>

enum {
    /* One fewer than L-BFGS-B allows itself, so that we decide what follows. */
    MOST_TRIALS = 19,
    /* The curvatures of several controls are measured again at iterations 2, 8, 32 and so on. */
    FIRST_REMEASURE = 2,
    REMEASURE_SPACING = 4,
    /* A method's memory is saved only up to this size, since that happens at every iteration. */
    MOST_SAVED_BYTES = 32 << 20,
};

/* New units cost the method its memory, which pays only if the curvatures have drifted this far. */
static const double worst_imbalance = 100;
/* A decrease of this many times rtol is safe from the solver's error. */
static const double safe_decrease = 1000;
/* A rise of this many times the expected decrease is too steep for interpolation. */
static const double wall_rise = 1e12;
/* A control that tends to zero has its steps measured against this part of its first size. */
static const double vanished = 1e-3;

enum activity {
    ACTIVITY_SCALING,   /* measuring curvatures, to start the method */
    ACTIVITY_REVIEWING, /* measuring them between two of its iterations */
    ACTIVITY_SEARCHING,
};

struct optimizer {
    const struct problem *problem;
    const struct search_method *method;
    struct point *best, *trial;
    struct point lowest; /* of the present line search */
    struct curvature curvature;
    struct scaling scaling;
    struct search search;
    size_t memory_size;
    double *slopes, *first_slopes; /* each control's free gradient's norm, now and at the start */
    double *first_sizes;
    double *scratch; /* a control vector */
    struct {
        enum activity activity;
        struct stopping stopping;
        size_t remeasure_at;
        size_t trials, failures; /* in the present line search */
        double promise;          /* the largest since the latest iterate */
        bool fresh;              /* the method has accepted no step since it started */
        bool forgetful;          /* its memory was lost in a restore */
    } state;
};

struct optimizer *optimizer_new(const struct problem *problem, struct point *best,
                                struct point *trial, struct arena *arena, struct error *err)
{
    const struct search_method *method =
        problem->optimize.method == METHOD_LBFGSB ? &lbfgsb_method : &descent_method;
    const size_t size = controls_size(problem);
    size_t memory_size = 0;
    if (!method->prepare(size, &memory_size, err))
        return NULL;

    struct optimizer *optimizer = arena_alloc(arena, 1, sizeof *optimizer);
    if (optimizer) {
        *optimizer = (struct optimizer){
            .problem = problem,
            .method = method,
            .best = best,
            .trial = trial,
            .search = {.size = size,
                       .lower = arena_doubles(arena, size, 1),
                       .upper = arena_doubles(arena, size, 1),
                       .z = arena_doubles(arena, size, 1),
                       .gradient = arena_doubles(arena, size, 1),
                       .memory = arena_alloc(arena, memory_size, 1)},
            .memory_size = memory_size,
            .slopes = arena_doubles(arena, problem->control_count, 1),
            .first_slopes = arena_doubles(arena, problem->control_count, 1),
            .first_sizes = arena_doubles(arena, problem->control_count, 1),
            .scratch = arena_doubles(arena, size, 1),
            .state.remeasure_at = FIRST_REMEASURE,
        };
        point_init(&optimizer->lowest, problem, arena);
        curvature_init(&optimizer->curvature, problem, arena);
        scaling_init(&optimizer->scaling, problem, arena);
    }
    if (!arena->failed)
        return optimizer;
    (void)fail_memory(err);
    return NULL;
}

void optimizer_enrol(struct optimizer *optimizer, struct snapshot *snapshot)
{
    struct search *search = &optimizer->search;
    snapshot_bytes(snapshot, &optimizer->state, sizeof optimizer->state);
    snapshot_doubles(snapshot, optimizer->slopes, optimizer->problem->control_count);
    snapshot_doubles(snapshot, optimizer->first_slopes, optimizer->problem->control_count);
    snapshot_doubles(snapshot, optimizer->first_sizes, optimizer->problem->control_count);
    curvature_enrol(&optimizer->curvature, snapshot);
    scaling_enrol(&optimizer->scaling, snapshot);
    if (optimizer->memory_size > MOST_SAVED_BYTES) {
        optimizer->state.forgetful =
            optimizer->state.forgetful || snapshot->mode == SNAPSHOT_RESTORE;
        return;
    }
    point_enrol(&optimizer->lowest, optimizer->problem, snapshot);
    snapshot_doubles(snapshot, &search->value, 1);
    snapshot_doubles(snapshot, search->lower, search->size);
    snapshot_doubles(snapshot, search->upper, search->size);
    snapshot_doubles(snapshot, search->z, search->size);
    snapshot_doubles(snapshot, search->gradient, search->size);
    snapshot_bytes(snapshot, search->memory, optimizer->memory_size);
}

static void find_slopes(struct optimizer *optimizer)
{
    const struct point *best = optimizer->best;
    for (size_t c = 0; c < optimizer->problem->control_count; c++) {
        const struct control_block block = controls_block(optimizer->problem, c);
        constraints_free_gradient(&optimizer->problem->controls[c], block.size,
                                  best->controls + block.first, best->gradient + block.first,
                                  optimizer->scratch);
        optimizer->slopes[c] = numbers_norm(block.size, optimizer->scratch);
    }
}

static struct progress measure_progress(const struct optimizer *optimizer)
{
    double now = 0, first = 0, prospect = 0;
    for (size_t c = 0; c < optimizer->problem->control_count; c++) {
        now = hypot(now, optimizer->scaling.units[c] * optimizer->slopes[c]);
        first = hypot(first, optimizer->scaling.units[c] * optimizer->first_slopes[c]);
        prospect += optimizer->slopes[c] * (optimizer->slopes[c] / optimizer->curvature.values[c]);
    }
    return (struct progress){
        .gradient = now / first,
        .magnitude = point_magnitude(optimizer->best, optimizer->problem),
        .promise = optimizer->state.promise,
        .prospect = prospect / 2,
    };
}

/* The decrease of J from `best` to the trial, to first order. */
static double linear_decrease(const struct optimizer *optimizer)
{
    const struct point *best = optimizer->best;
    double sum = 0;
    for (size_t i = 0; i < optimizer->search.size; i++)
        sum -= best->gradient[i] * (optimizer->trial->controls[i] - best->controls[i]);
    return fabs(sum);
}

/* Makes a lower point the iterate. */
static void accept(struct optimizer *optimizer, const struct point *point, struct advance *advance)
{
    const struct problem *problem = optimizer->problem;
    const double decrease = optimizer->best->objective - point->objective;
    double *step = optimizer->scratch, movement = 0;
    for (size_t i = 0; i < optimizer->search.size; i++)
        step[i] = point->controls[i] - optimizer->best->controls[i];
    for (size_t c = 0; c < problem->control_count; c++) {
        const struct control_block block = controls_block(problem, c);
        const double length = numbers_norm(block.size, step + block.first);
        const double size = numbers_norm(block.size, point->controls + block.first);
        if (length > 0)
            movement = fmax(movement, length / fmax(size, vanished * optimizer->first_sizes[c]));
    }
    advance->accepted = true;
    advance->step = numbers_norm(optimizer->search.size, step);

    const double gradient_before = measure_progress(optimizer).gradient;
    point_copy(optimizer->best, point, problem);
    find_slopes(optimizer);
    struct progress progress = measure_progress(optimizer);
    progress.decrease = decrease;
    progress.movement = movement * fmin(progress.gradient / gradient_before, 1);
    advance->stop_reason = stopping_after_step(&optimizer->state.stopping, problem, &progress);
    if (advance->stop_reason == STOP_LINE_SEARCH && optimizer->state.failures > 0)
        advance->stop_reason = STOP_SOLVE_FAILED;
    optimizer->state.promise = 0;
}

/* Begins to measure the curvatures. Some control has a gradient, or we would have stopped. */
static void begin_measuring(struct optimizer *optimizer, enum activity activity)
{
    optimizer->state.activity = activity;
    (void)curvature_begin(&optimizer->curvature, optimizer->best, optimizer->trial);
}

/* The method has no step to offer. It may start again, unless that has just been tried. */
static void recover(struct optimizer *optimizer, struct advance *advance)
{
    const struct progress progress = measure_progress(optimizer);
    const double gain = optimizer->best->objective - optimizer->lowest.objective;
    if (!advance->accepted && gain > optimizer->problem->solver.rtol * progress.magnitude) {
        accept(optimizer, &optimizer->lowest, advance);
    } else {
        const bool hindered = optimizer->state.failures > 0;
        if (!hindered)
            advance->stop_reason = stopping_when_lost(optimizer->problem, &progress);
        if (advance->stop_reason == STOP_NONE && optimizer->state.fresh)
            advance->stop_reason = hindered ? STOP_SOLVE_FAILED : STOP_LINE_SEARCH;
    }
    if (advance->stop_reason == STOP_NONE)
        begin_measuring(optimizer, ACTIVITY_SCALING);
}

/* Follows the method's reply to `start`, or to the `step` after an accepted point. */
static void begin_search(struct optimizer *optimizer, enum search_reply reply,
                         struct advance *advance)
{
    optimizer->state.activity = ACTIVITY_SEARCHING;
    optimizer->state.trials = optimizer->state.failures = 0;
    optimizer->lowest.objective = optimizer->best->objective;
    if (reply != SEARCH_TRIAL) {
        recover(optimizer, advance);
        return;
    }
    scaling_controls(&optimizer->scaling, &optimizer->search, optimizer->best->controls,
                     optimizer->trial->controls);
    /* A step to the minimum of a parabola gains half of what its slope suggests. */
    optimizer->state.promise = fmax(optimizer->state.promise, linear_decrease(optimizer) / 2);
}

static void start_method(struct optimizer *optimizer, struct advance *advance)
{
    scaling_choose(&optimizer->scaling, optimizer->curvature.values, optimizer->slopes);
    scaling_place(&optimizer->scaling, optimizer->best->controls, &optimizer->search);
    scaling_report(&optimizer->scaling, optimizer->best, &optimizer->search);
    optimizer->state.fresh = true;
    optimizer->state.forgetful = false;
    begin_search(optimizer, optimizer->method->start(&optimizer->search), advance);
}

static void after_probe(struct optimizer *optimizer, bool solved, struct advance *advance)
{
    if (curvature_tell(&optimizer->curvature, optimizer->best, optimizer->trial, solved))
        return;
    if (optimizer->state.activity == ACTIVITY_REVIEWING && !optimizer->state.forgetful &&
        scaling_imbalance(&optimizer->scaling, optimizer->curvature.values) <= worst_imbalance)
        begin_search(optimizer, optimizer->method->step(&optimizer->search), advance);
    else
        start_method(optimizer, advance);
}

/* Measuring costs an evaluation for each control, so many controls are measured less often. */
static bool review_is_due(struct optimizer *optimizer)
{
    const size_t count = optimizer->problem->control_count;
    const size_t iterations = optimizer->state.stopping.iterations;
    if (count < 2 || iterations < optimizer->state.remeasure_at)
        return false;
    optimizer->state.remeasure_at = REMEASURE_SPACING * iterations;
    return optimizer->curvature.state.guessed || iterations >= count;
}

/* Stands in for a trial that cannot be solved for, or is absurd: the parabola through `best` that
 * has its minimum a quarter of the way there. A line search then shortens its step by itself. */
static void report_wall(struct optimizer *optimizer)
{
    /* With a slope of -1 at 0, that parabola is 2t² - t: at 1 its value is 1 and its slope 3. */
    struct point wall = *optimizer->best;
    wall.objective += linear_decrease(optimizer);
    wall.gradient = optimizer->scratch;
    for (size_t i = 0; i < optimizer->search.size; i++)
        wall.gradient[i] = -3 * optimizer->best->gradient[i];
    scaling_report(&optimizer->scaling, &wall, &optimizer->search);
}

static bool search_is_hopeless(const struct optimizer *optimizer)
{
    const double magnitude = point_magnitude(optimizer->best, optimizer->problem);
    return optimizer->state.trials >= MOST_TRIALS ||
           stopping_negligible(optimizer->problem, linear_decrease(optimizer), magnitude);
}

static void after_trial(struct optimizer *optimizer, bool solved, struct advance *advance)
{
    struct point *trial = optimizer->trial;
    optimizer->state.trials++;
    optimizer->state.failures += !solved;
    const double rise = trial->objective - optimizer->best->objective;
    if (solved && rise <= wall_rise * linear_decrease(optimizer))
        scaling_report(&optimizer->scaling, trial, &optimizer->search);
    else
        report_wall(optimizer);
    if (solved && trial->objective < optimizer->lowest.objective)
        point_copy(&optimizer->lowest, trial, optimizer->problem);

    const enum search_reply reply = optimizer->method->step(&optimizer->search);
    if (reply == SEARCH_TRIAL) {
        scaling_controls(&optimizer->scaling, &optimizer->search, optimizer->best->controls,
                         trial->controls);
        if (search_is_hopeless(optimizer))
            recover(optimizer, advance);
    } else if (reply == SEARCH_LOST || !solved || trial->objective >= optimizer->best->objective) {
        recover(optimizer, advance);
    } else {
        optimizer->state.fresh = false;
        accept(optimizer, trial, advance);
        if (advance->stop_reason != STOP_NONE)
            return;
        if (review_is_due(optimizer))
            begin_measuring(optimizer, ACTIVITY_REVIEWING);
        else
            begin_search(optimizer, optimizer->method->step(&optimizer->search), advance);
    }
}

struct advance optimizer_begin(struct optimizer *optimizer)
{
    find_slopes(optimizer);
    for (size_t c = 0; c < optimizer->problem->control_count; c++) {
        const struct control_block block = controls_block(optimizer->problem, c);
        optimizer->first_slopes[c] = optimizer->slopes[c];
        optimizer->first_sizes[c] =
            numbers_norm(block.size, optimizer->best->controls + block.first);
    }
    struct advance advance = {.accepted = true};
    if (optimizer_projected_norm(optimizer) == 0)
        advance.stop_reason = STOP_GTOL;
    else if (optimizer->problem->optimize.iterations == 0)
        advance.stop_reason = STOP_ITERATIONS;
    else
        begin_measuring(optimizer, ACTIVITY_SCALING);
    return advance;
}

struct advance optimizer_tell(struct optimizer *optimizer, bool solved)
{
    struct advance advance = {0};
    if (optimizer->state.activity != ACTIVITY_SEARCHING)
        after_probe(optimizer, solved, &advance);
    else if (optimizer->state.forgetful)
        begin_measuring(optimizer, ACTIVITY_SCALING);
    else
        after_trial(optimizer, solved, &advance);
    return advance;
}

double optimizer_projected_norm(const struct optimizer *optimizer)
{
    return numbers_norm(optimizer->problem->control_count, optimizer->slopes);
}

bool optimizer_tolerates_noise(const struct optimizer *optimizer)
{
    const double error =
        optimizer->problem->solver.rtol * point_magnitude(optimizer->best, optimizer->problem);
    return optimizer->state.activity == ACTIVITY_SEARCHING && optimizer->state.trials == 0 &&
           optimizer->state.promise > safe_decrease * error;
}

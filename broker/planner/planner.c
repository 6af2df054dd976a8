#include "broker/planner/planner.h"

#include "broker/planner/search.h"
#include "broker/review.h"

#include <limits.h>
#include <math.h>

/* A survey's trajectory is an estimate, and an overflow costs a whole evaluation. */
static const double memory_margin = 0.8;

static double state_bytes(const struct problem *problem)
{
    return (double)(problem->equation.size * sizeof(double));
}

static size_t clamp_count(double count, size_t low, size_t high)
{
    return (size_t)fmax(fmin(count, (double)high), (double)low);
}

/* The fewest windows, each with its checkpoint, that fit:  trajectory / w + (w - 1) state ≤ room.
 * Returns 0 if there is no such count. */
static double windows_to_fit(double trajectory, double state, double room)
{
    const double b = room + state, discriminant = b * b - 4 * state * trajectory;
    return discriminant < 0 ? 0 : fmax(ceil(2 * trajectory / (b + sqrt(discriminant))), 1);
}

/* Settles checkpoints and windows for a worker that holds this part of the trajectory. */
static void choose_storage(const struct cost_model *model, double held, struct solver *plan)
{
    const struct solver *given = &model->problem->solver;
    const double trajectory = model->survey->trajectory_bytes * held;
    const double state = state_bytes(model->problem);
    const double room = given->memory > 0 ? memory_margin * (double)given->memory : INFINITY;
    const bool revolves = given->schedule == SCHEDULE_REVOLVE;

    double checkpoints = given->checkpoints;
    if (given->checkpoints == CHECKPOINTS_AUTO) {
        const double fitting = trajectory <= room ? 1 : windows_to_fit(trajectory, state, room);
        if (revolves && given->windows > 0)
            checkpoints = fmin((double)given->windows - 1,
                               (room - trajectory / (double)given->windows) / state);
        else if (fitting > 0)
            checkpoints = fitting - 1;
        else
            checkpoints = room / 2 / state;
        if (fitting != 1 || (revolves && given->windows > 1))
            checkpoints = fmax(checkpoints, 1);
    }
    plan->checkpoints = (int)clamp_count(checkpoints, 0, INT_MAX - 1);
    plan->windows = (size_t)plan->checkpoints + 1;
    if (!revolves || plan->checkpoints == 0)
        return;
    const double left = fmax(room - plan->checkpoints * state, state);
    plan->windows = given->windows > 0
                        ? given->windows
                        : clamp_count(ceil(trajectory / left), plan->windows, INT_MAX);
}

/* The layout and the storage depend on each other. This starts from an even spread over the pool,
 * and tries again if the layout that comes of it leaves one worker with more. */
static bool plan_layout(struct cost_model model, struct solver *plan, struct arena *scratch,
                        struct error *err)
{
    struct profile profile;
    model.profile = &profile;
    double held = 1 / (double)model.workers;
    choose_storage(&model, held, plan);
    for (;;) {
        const size_t windows = plan->windows;
        if (!profile_build(&profile, model.problem, model.survey, windows, scratch, err) ||
            !search_layout(&model, plan, scratch, err))
            return false;
        const double found = cost_held(&model, plan);
        choose_storage(&model, found, plan);
        if (found <= held || plan->windows == windows)
            return true;
        held = found;
    }
}

static bool keep_edges(struct solver *plan, struct arena *arena, struct error *err)
{
    plan->edges = arena_copy(arena, plan->edges, plan->partitions + 1, sizeof *plan->edges);
    return plan->edges ? true : fail_memory(err);
}

bool planner_plan(const struct problem *problem, const struct survey *survey, size_t workers,
                  struct solver *plan, struct arena *arena, struct error *err)
{
    *plan = problem->solver;
    plan->stepper = survey->stepper;
    plan->propagator = survey->propagator;
    if (plan->tolerance == 0)
        plan->tolerance = review_first_tolerance(problem);

    struct arena scratch = {0};
    const struct cost_model model = {problem, survey, .workers = workers > 0 ? workers : 1};
    const bool ok = plan_layout(model, plan, &scratch, err) && keep_edges(plan, arena, err);
    arena_release(&scratch);
    return ok;
}

bool planner_forecast(const struct problem *problem, const struct survey *survey,
                      const struct solver *plan, size_t workers, struct forecast *forecast,
                      struct error *err)
{
    struct arena scratch = {0};
    struct profile profile;
    const struct cost_model model = {problem, survey, &profile, .workers = workers};
    const bool ok = profile_build(&profile, problem, survey, plan->windows, &scratch, err);
    if (ok) {
        forecast->seconds = cost_play(&model, plan).elapsed;
        forecast->first_seconds =
            forecast->seconds + survey->twins + (plan->partitions > 1 ? survey->setup : 0);
        forecast->bytes =
            survey->trajectory_bytes * cost_held(&model, plan) / (double)plan->windows +
            plan->checkpoints * state_bytes(problem);
    }
    arena_release(&scratch);
    return ok;
}

#include "broker/planner/planner.h"
#include "broker/planner/search.h"

#include <math.h>

/* A running job changes its plan only for this part of the time, and for more seconds than an idle
 * machine's noise, since every change moves J a little. */
static const double worth_a_change = 0.85;
static const double noise_seconds = 2e-3;

static double busy_seconds(const struct partition_cost *cost)
{
    double seconds = 0;
    for (size_t phase = PHASE_DIRECT_INHOMOGENEOUS; phase <= PHASE_ADJOINT_HOMOGENEOUS; phase++)
        seconds += cost->seconds[phase];
    return seconds;
}

/* Tells a slow worker from a costly stretch of time: the first shows in the seconds for a product,
 * and the second in what is left. Returns false if some partition did nothing to judge by. */
static bool split_costs(const struct partition_cost *costs, size_t count, double *slowness,
                        double *work)
{
    double seconds = 0, products = 0;
    for (size_t p = 0; p < count; p++) {
        seconds += busy_seconds(&costs[p]);
        products += (double)costs[p].products;
    }
    for (size_t p = 0; p < count; p++) {
        const double solving = costs[p].seconds[PHASE_DIRECT_INHOMOGENEOUS] +
                               costs[p].seconds[PHASE_ADJOINT_INHOMOGENEOUS];
        if (costs[p].products == 0 || !(solving > 0))
            return false;
        slowness[p] = busy_seconds(&costs[p]) / (double)costs[p].products / (seconds / products);
        work[p] = solving / slowness[p];
    }
    return true;
}

/* Scales each cost by what its phase really took. One that the plan did not use stays as it is. */
static void calibrate(const struct cost_model *model, const struct solver *plan,
                      const struct partition_cost *costs, struct survey *survey)
{
    const struct cost_times expected = cost_play(model, plan);
    double factor[PHASE_ADJOINT_HOMOGENEOUS + 1];
    for (size_t phase = 0; phase <= PHASE_ADJOINT_HOMOGENEOUS; phase++) {
        double seconds = 0;
        for (size_t p = 0; p < plan->partitions; p++)
            seconds += costs[p].seconds[phase];
        factor[phase] =
            seconds > 0 && expected.work[phase] > 0 ? seconds / expected.work[phase] : 1;
    }
    const bool swept = cost_sweeps(model->problem, plan) && survey->sweep > 0;
    *(swept ? &survey->sweep : &survey->direct.solve) *= factor[PHASE_DIRECT_INHOMOGENEOUS];
    survey->direct.leap *= factor[PHASE_DIRECT_HOMOGENEOUS];
    survey->direct.fill *= factor[PHASE_DIRECT_HOMOGENEOUS];
    survey->adjoint.solve *= factor[PHASE_ADJOINT_INHOMOGENEOUS];
    survey->adjoint.leap *= factor[PHASE_ADJOINT_HOMOGENEOUS];
    survey->adjoint.fill *= factor[PHASE_ADJOINT_HOMOGENEOUS];
}

/* The windows stay, so a layout that leaves one worker more of the trajectory has to fit in them.
 */
static bool still_fits(const struct cost_model *model, const struct solver *plan,
                       const struct solver *better)
{
    const size_t memory = model->problem->solver.memory;
    const double held = cost_held(model, better);
    if (held <= cost_held(model, plan) || (memory == 0 && plan->windows == 1))
        return true;
    return model->survey->trajectory_bytes * held / (double)plan->windows <= (double)memory;
}

/* Leaves `better` with no edges unless it is worth a change. */
static bool find_better(struct cost_model model, const struct partition_cost *costs,
                        struct survey *survey, const struct solver *plan, struct solver *better,
                        struct arena *scratch, struct error *err)
{
    double *slowness = arena_doubles(scratch, plan->partitions, 1);
    double *work = arena_doubles(scratch, plan->partitions, 1);
    if (!slowness || !work)
        return fail_memory(err);
    if (!split_costs(costs, plan->partitions, slowness, work))
        return true;
    struct profile profile;
    if (!profile_build(&profile, model.problem, survey, plan->windows, scratch, err) ||
        !profile_correct(&profile, plan, work, scratch, err))
        return false;
    model.profile = &profile;
    model.slowness = slowness;
    calibrate(&model, plan, costs, survey);
    const double now = cost_play(&model, plan).elapsed;

    struct solver found = *plan;
    if (!search_layout(&model, &found, scratch, err))
        return false;
    if (found.partitions != plan->partitions)
        model.slowness = NULL;
    const double then = cost_play(&model, &found).elapsed;
    if (then < worth_a_change * now - noise_seconds && still_fits(&model, plan, &found))
        *better = found;
    return true;
}

bool planner_refine(const struct problem *problem, const struct partition_cost *costs,
                    size_t workers, struct survey *survey, struct solver *plan, bool *changed,
                    struct arena *arena, struct error *err)
{
    *changed = false;
    /* A job that gives its partitions is promised the same bits on any pool. */
    if (problem->solver.partitions > 0 || workers == 0)
        return true;
    struct arena scratch = {0};
    struct solver better = {0};
    const struct cost_model model = {problem, survey, .workers = workers};
    bool ok = find_better(model, costs, survey, plan, &better, &scratch, err);
    if (ok && better.edges) {
        better.edges = arena_copy(arena, better.edges, better.partitions + 1, sizeof *better.edges);
        ok = better.edges ? true : fail_memory(err);
        if (ok)
            *plan = better;
        *changed = ok;
    }
    arena_release(&scratch);
    return ok;
}

static void follow_solve(struct pass_costs *costs, double counted)
{
    const double factor = counted > 0 ? costs->solve / counted : 1;
    costs->leap *= factor;
    costs->fill *= factor;
}

bool planner_correct(const struct problem *problem, const struct solver *plan,
                     const struct partition_cost *cost, struct survey *survey, struct error *err)
{
    struct arena scratch = {0};
    struct profile profile;
    const struct survey counted = *survey;
    const struct cost_model model = {problem, survey, &profile, .workers = 1};
    const bool ok = profile_build(&profile, problem, survey, plan->windows, &scratch, err);
    if (ok)
        calibrate(&model, plan, cost, survey);
    arena_release(&scratch);
    if (counted.twins > 0)
        survey->twins *= survey->direct.solve / counted.direct.solve;
    /* One partition makes no leap, but here leaps would use the solves' own propagator. */
    if (problem_is_linear(problem) && !stepper_is_explicit(survey->stepper)) {
        follow_solve(&survey->direct, counted.direct.solve);
        follow_solve(&survey->adjoint, counted.adjoint.solve);
    }
    return ok;
}

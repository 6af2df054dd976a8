#include "broker/planner/cost.h"

#include <math.h>

/* What a message costs besides its packing: two threads to wake, and a short way on a network. */
static const double message_seconds = 2e-4;

/* What falls to one partition in one window. */
struct portion {
    double share;  /* of the cost of a solve over the whole horizon */
    double length; /* as a part of the horizon */
    double slowness;
};

/* A window being played through. Each pass is a chain, in which partition p can send its state on
 * at time  sent(p) = max(sent(p - 1) + handover, ready(p)) + leap(p). */
struct play {
    const struct cost_model *model;
    const struct solver *plan;
    struct cost_times *times;
    double repeats; /* of this window in an evaluation */
    double handover;
};

static struct portion portion_of(const struct play *play, size_t partition)
{
    const struct cost_model *model = play->model;
    const double *edge = play->plan->edges + partition, windows = (double)play->plan->windows;
    return (struct portion){
        .share = profile_share(model->profile, edge[0], edge[1]) / windows,
        .length = (edge[1] - edge[0]) / model->problem->duration / windows,
        .slowness = model->slowness ? model->slowness[partition] : 1,
    };
}

static double spend(const struct play *play, enum phase phase, struct portion portion,
                    double seconds)
{
    play->times->work[phase] += play->repeats * portion.slowness * seconds;
    return portion.slowness * seconds;
}

/* An edge cuts a step in two. A solve that starts there from rest also has a transient to cross,
 * which costs the exponential stepper one more of its long steps if it must follow the state. */
static double solve_cost(const struct play *play, double whole, struct portion portion,
                         bool from_rest)
{
    const struct survey *survey = play->model->survey;
    if (play->plan->partitions == 1 && play->plan->windows == 1)
        return whole;
    const bool follows = survey->trajectory_bytes > 0 && !stepper_is_explicit(survey->stepper);
    return whole * (portion.share + (from_rest && follows ? 1.5 : 0.5) / fmax(survey->steps, 1));
}

static double leap_cost(const struct pass_costs *costs, struct portion portion)
{
    return costs->leap * pow(portion.length, costs->leap_exponent);
}

static double fill_cost(const struct pass_costs *costs, struct portion portion)
{
    return costs->fill * pow(portion.share, costs->fill_exponent > 0 ? costs->fill_exponent : 1);
}

/* Plays one partition's part in the direct chain, and returns when its trajectory is complete.
 * `sent` is when the previous partition sent its state, and becomes when this one does. */
static double play_direct(const struct play *play, size_t partition, double *sent)
{
    const struct survey *survey = play->model->survey;
    const struct portion portion = portion_of(play, partition);
    const double arrival = partition > 0 ? *sent + play->handover : 0;
    const bool sweeps = cost_sweeps(play->model->problem, play->plan);
    const double whole = sweeps && survey->sweep > 0 ? survey->sweep : survey->direct.solve;
    const double solve =
        spend(play, PHASE_DIRECT_INHOMOGENEOUS, portion,
              solve_cost(play, whole, portion, play->plan->algorithm != ALGORITHM_HYBRID));
    if (partition == 0 || play->plan->algorithm == ALGORITHM_HYBRID)
        return *sent = arrival + solve;
    *sent = fmax(arrival, solve);
    if (partition + 1 < play->plan->partitions)
        *sent +=
            spend(play, PHASE_DIRECT_HOMOGENEOUS, portion, leap_cost(&survey->direct, portion));
    return *sent +
           spend(play, PHASE_DIRECT_HOMOGENEOUS, portion, fill_cost(&survey->direct, portion));
}

static double play_direct_pass(const struct play *play)
{
    double sent = 0, end = 0;
    for (size_t p = 0; p < play->plan->partitions; p++)
        end = fmax(end, play_direct(play, p, &sent));
    return end;
}

/* A direct pass and then the adjoint one. The adjoint chain runs backwards, but the longest path
 * through it can be found going forwards: `tail` is how long the earlier partitions still need
 * once this one has sent its state to them. */
static double play_loop(const struct play *play)
{
    const struct pass_costs *costs = &play->model->survey->adjoint;
    const size_t last = play->plan->partitions - 1;
    double sent = 0, tail = 0, end = 0;
    for (size_t p = 0; p <= last; p++) {
        const struct portion portion = portion_of(play, p);
        const double solve = solve_cost(play, costs->solve, portion, true);
        const double ready =
            play_direct(play, p, &sent) + spend(play, PHASE_ADJOINT_INHOMOGENEOUS, portion, solve);
        if (p < last) {
            const double fill =
                spend(play, PHASE_ADJOINT_HOMOGENEOUS, portion, fill_cost(costs, portion));
            /* Where the operator varies a leap costs as much as a fill, so the fill hands on. */
            if (p > 0 && problem_is_linear(play->model->problem))
                tail = fmax(tail, fill) +
                       spend(play, PHASE_ADJOINT_HOMOGENEOUS, portion, leap_cost(costs, portion));
            else
                tail += fill;
        }
        end = fmax(end, ready + tail);
        tail += play->handover;
    }
    return end;
}

/* The windows that are solved only to reach a later one. With s stored states and l windows that
 * is r l - β(s + 1, r - 1), where β(s, r) = (s + r)! / (s! r!) and r is the least for which
 * β(s, r) ≥ l (Griewank and Walther). It is l - 1 where every window has its checkpoint. */
static double rough_windows(const struct solver *plan)
{
    const double stored = plan->checkpoints + 1.0, windows = (double)plan->windows;
    double rough = 0, reach = 1;
    for (size_t r = 1; reach < windows; r++) {
        rough += windows - reach;
        reach = reach * (stored + (double)r) / (double)r;
    }
    return rough;
}

/* The paper needed four sweeps; stands in where the survey has no count. */
static const double usual_sweeps = 4;

struct cost_times cost_play(const struct cost_model *model, const struct solver *plan)
{
    const struct survey *survey = model->survey;
    const double windows = (double)plan->windows;
    double sweeps = 1;
    if (cost_sweeps(model->problem, plan))
        sweeps = survey->sweeps > 0 ? survey->sweeps : usual_sweeps;

    struct cost_times times = {0};
    struct play play = {model, plan, &times, .handover = survey->handover + message_seconds};
    const double loops = model->problem->task == TASK_SIMULATE ? 0 : windows;
    const double passes = sweeps * (windows + (loops > 0 ? rough_windows(plan) : 0)) - loops;
    play.repeats = loops;
    times.elapsed = loops * play_loop(&play);
    play.repeats = passes;
    times.elapsed += passes * play_direct_pass(&play);

    double work = 0;
    for (size_t phase = 0; phase <= PHASE_ADJOINT_HOMOGENEOUS; phase++)
        work += times.work[phase];
    times.elapsed = fmax(times.elapsed, work / (double)model->workers);
    return times;
}

double cost_held(const struct cost_model *model, const struct solver *plan)
{
    double largest = 0;
    for (size_t p = 0; p < plan->partitions; p++)
        largest = fmax(largest, profile_share(model->profile, plan->edges[p], plan->edges[p + 1]));
    /* Paraexp stores both parts of its solution; a sweep also the last iterate and its remainder,
     * all on finer windows. */
    const double copies = cost_sweeps(model->problem, plan)                             ? 6
                          : plan->algorithm != ALGORITHM_HYBRID && plan->partitions > 1 ? 2
                                                                                        : 1;
    return copies * fmin(largest * ceil((double)plan->partitions / (double)model->workers), 1);
}

#include "broker/planner/search.h"

#include <math.h>
#include <string.h>

/* A plan with more partitions must promise this part of the time of one with fewer. The margin
 * covers a survey's error, and leaves workers that would add little to other jobs. */
static const double worth_more_workers = 0.95;

/* Leaving `serial` must promise more, since busy cores slow each other through the cache. */
static const double worth_a_second_worker = 0.88;

enum {
    TENT_SLOPES = 12 /* tried, besides none */
};

/* The steepest slope that is tried, and the most by which a share exceeds that of the two ends. */
static const double steepest_tent = 6, highest_tent = 5;

/* The search for the fastest layout. Its arrays have room for the most partitions it may try. */
struct layout_search {
    struct cost_model model;
    const double *slowness; /* the caller's, which holds only for the count that it came with */
    size_t first_count;
    struct solver trial, best;
    double *shares;
    double best_seconds;
};

/* Edges must come out the same in every run, so a ratio of costs is rid of its rounding error. */
static double cost_ratio(double cost, double unit)
{
    const double grain = 1024;
    return cost > 0 && unit > 0 ? exp2(round(grain * log2(cost / unit)) / grain) : 0;
}

/* The paper's partition: each is k / (k + 1) of the one before, so that all the inhomogeneous
 * adjoints end together. None is made shorter than a step, which would save nothing. */
static void share_geometrically(const struct survey *survey, size_t count, double *shares)
{
    const double k = cost_ratio(survey->adjoint.solve, survey->direct.solve);
    const double ratio = k > 0 ? k / (k + 1) : 1;
    const double least = fmin(1 / fmax(survey->steps, 1), 0.25 / (double)count) * (k + 1);
    for (size_t p = 0; p < count; p++)
        shares[p] = fmax(pow(ratio, (double)p), least);
}

/* A partition has nothing to do with its inhomogeneous solves until the chain of leaps reaches it:
 * the direct chain on its way out, and the adjoint one on its way back. So those in the middle can
 * take more, which shortens the two at the ends that everything waits for. */
static void share_as_tent(const struct survey *survey, size_t count, double slope, double *shares)
{
    const struct pass_costs *direct = &survey->direct, *adjoint = &survey->adjoint;
    const double n = (double)count;
    const double out = cost_ratio(direct->leap * pow(n, -direct->leap_exponent), direct->solve);
    const double back = cost_ratio(adjoint->leap * pow(n, -adjoint->leap_exponent), adjoint->solve);
    for (size_t p = 0; p < count; p++) {
        const double slack = fmin((double)p * out, (double)(count - 1 - p) * (out + back));
        shares[p] = 1 + fmin(slope * slack * n, highest_tent);
    }
}

static bool cut_trial(struct layout_search *search, double slope)
{
    const struct cost_model *model = &search->model;
    const size_t count = search->trial.partitions;
    double *shares = search->shares, total = 0;
    if (search->trial.algorithm == ALGORITHM_HYBRID)
        share_geometrically(model->survey, count, shares);
    else
        share_as_tent(model->survey, count, slope, shares);
    for (size_t p = 0; p < count; p++) {
        shares[p] /= model->slowness ? model->slowness[p] : 1;
        total += shares[p];
    }
    for (size_t p = 0; p < count; p++)
        shares[p] /= total;
    return profile_cut(model->profile, model->problem, count, shares, search->trial.edges);
}

/* Judged on a core for each partition and by the survey's ratios alone, so that a given count has
 * the same edges on any pool. */
static double best_slope(struct layout_search *search)
{
    const struct survey *survey = search->model.survey;
    const struct pass_costs *passes[] = {&survey->direct, &survey->adjoint};
    struct survey ratios = {.stepper = survey->stepper,
                            .steps = survey->steps,
                            .trajectory_bytes = survey->trajectory_bytes,
                            .sweeps = survey->sweeps};
    struct pass_costs *scaled[] = {&ratios.direct, &ratios.adjoint};
    const double unit = survey->direct.solve / 1024; /* so large that messages do not count */
    for (size_t i = 0; i < 2; i++) {
        *scaled[i] = *passes[i];
        scaled[i]->solve = cost_ratio(passes[i]->solve, unit);
        scaled[i]->leap = cost_ratio(passes[i]->leap, unit);
        scaled[i]->fill = cost_ratio(passes[i]->fill, unit);
    }
    struct cost_model model = search->model;
    model.survey = &ratios;
    model.workers = search->trial.partitions;

    double best = 0, least = INFINITY;
    for (int i = 0; i <= TENT_SLOPES; i++) {
        const double slope = steepest_tent * i / TENT_SLOPES;
        const double time =
            cut_trial(search, slope) ? cost_play(&model, &search->trial).elapsed : INFINITY;
        if (time < least) {
            least = time;
            best = slope;
        }
    }
    return best;
}

static bool lay_out_trial(struct layout_search *search)
{
    const struct solver *given = &search->model.problem->solver;
    struct solver *trial = &search->trial;
    if (given->edges && trial->partitions == given->partitions) {
        memcpy(trial->edges, given->edges, (trial->partitions + 1) * sizeof *trial->edges);
        return true;
    }
    const bool has_middle = trial->partitions > 2 && trial->algorithm != ALGORITHM_HYBRID;
    return cut_trial(search, has_middle ? best_slope(search) : 0);
}

static void keep_trial(struct layout_search *search, double seconds)
{
    double *spare = search->best.edges;
    search->best = search->trial;
    search->trial.edges = spare;
    search->best_seconds = seconds;
}

/* Trials must come in increasing counts. */
static void try_layout(struct layout_search *search, enum algorithm algorithm, size_t count)
{
    const struct cost_model *model = &search->model;
    search->model.slowness = count == search->first_count ? search->slowness : NULL;
    search->trial.algorithm = algorithm;
    search->trial.partitions = count;
    if (!lay_out_trial(search))
        return;
    double seconds = cost_play(model, &search->trial).elapsed;
    /* The worker that made the survey is ready; the others are not, which a single run feels. */
    if (count > 1 && model->problem->task != TASK_OPTIMIZE)
        seconds += model->survey->setup;
    const double worth = search->best.partitions == 1 ? worth_a_second_worker : worth_more_workers;
    const double margin = count > search->best.partitions ? worth : 1;
    if (search->best.partitions == 0 || seconds < margin * search->best_seconds)
        keep_trial(search, seconds);
}

static void try_algorithms(struct layout_search *search, size_t count)
{
    const struct problem *problem = search->model.problem;
    if (problem->solver.algorithm != ALGORITHM_AUTO) {
        try_layout(search, problem->solver.algorithm, count);
    } else if (count == 1) {
        try_layout(search, ALGORITHM_SERIAL, count);
    } else if (problem_is_linear(problem)) {
        try_layout(search, ALGORITHM_PARAEXP, count);
    } else {
        try_layout(search, ALGORITHM_HYBRID, count);
        if (search->model.survey->sweeps > 0)
            try_layout(search, ALGORITHM_ITERATIVE, count);
    }
}

bool search_layout(const struct cost_model *model, struct solver *plan, struct arena *scratch,
                   struct error *err)
{
    struct layout_search search = {*model, model->slowness, plan->partitions, .trial = *plan,
                                   .best = *plan};
    const struct solver *given = &model->problem->solver;
    size_t most = given->partitions > 0 ? given->partitions : model->workers;
    size_t least = given->partitions > 0 ? given->partitions : 1;
    if (given->algorithm == ALGORITHM_SERIAL)
        least = most = 1;
    else if (given->algorithm != ALGORITHM_AUTO && least == 1 && most > 1)
        least = 2; /* whoever names a parallel algorithm wants to see it run */

    search.best.partitions = 0;
    search.trial.edges = arena_doubles(scratch, most + 1, 1);
    search.best.edges = arena_doubles(scratch, most + 1, 1);
    search.shares = arena_doubles(scratch, most, 1);
    if (scratch->failed)
        return fail_memory(err);
    /* Among large counts, neighbours differ by less than the margin. */
    for (size_t count = least; count < most; count += 1 + count / 16)
        try_algorithms(&search, count);
    try_algorithms(&search, most);
    if (search.best.partitions == 0)
        return fail(err, ERROR_INPUT,
                    "solver.partitions: times of this size cannot tell %zu partitions of so short "
                    "a horizon apart; use fewer, or start the clock nearer to zero",
                    least);
    *plan = search.best;
    return true;
}

#include "proto/evaluation_codec.h"

#include "common/path.h"
#include "proto/array.h"
#include "proto/frame.h"

#include <math.h>

static bool malformed(const char *what, struct error *err)
{
    error_set(err, ERROR_INPUT, "a message has %s", what);
    return false;
}

Pb__Solver *solver_encode(const struct solver *solver, struct arena *arena)
{
    Pb__Solver *message = message_new(&pb__solver__descriptor, arena);
    if (!message)
        return NULL;
    message->rtol = solver->rtol;
    message->atol = solver->atol;
    message->tolerance = solver->tolerance;
    message->algorithm = (Pb__Algorithm)solver->algorithm;
    message->stepper = (Pb__Stepper)solver->stepper;
    message->propagator = (Pb__Propagator)solver->propagator;
    message->partitions = solver->partitions;
    message->n_edges = solver->edges ? solver->partitions + 1 : 0;
    message->edges = arena_copy(arena, solver->edges, message->n_edges, sizeof(double));
    message->checkpoints = solver->checkpoints;
    message->schedule = (Pb__Schedule)solver->schedule;
    message->windows = solver->windows;
    message->memory = solver->memory;
    message->iterations = solver->iterations;
    return message;
}

bool solver_decode(const Pb__Solver *message, struct solver *solver, struct arena *arena,
                   struct error *err)
{
    if (!message)
        return malformed("no solver settings", err);
    *solver = (struct solver){
        .rtol = message->rtol,
        .atol = message->atol,
        .tolerance = message->tolerance,
        .algorithm = (enum algorithm)message->algorithm,
        .stepper = (enum stepper_kind)message->stepper,
        .propagator = (enum propagator_kind)message->propagator,
        .partitions = message->partitions,
        .checkpoints = message->checkpoints,
        .schedule = (enum schedule)message->schedule,
        .windows = message->windows,
        .memory = message->memory,
        .iterations = message->iterations,
    };
    if (message->n_edges == 0)
        return true;
    if (message->n_edges - 1 != message->partitions)
        return malformed("edges that do not match its partitions", err);
    solver->edges = arena_copy(arena, message->edges, message->n_edges, sizeof(double));
    return solver->edges || fail_memory(err);
}

Pb__Evaluation *evaluation_encode(const struct problem *problem,
                                  const struct evaluation *evaluation, struct arena *arena)
{
    Pb__Evaluation *message = message_new(&pb__evaluation__descriptor, arena);
    if (!message)
        return NULL;
    message->solver = solver_encode(&evaluation->solver, arena);
    message->controls = array_encode(evaluation->controls, controls_size(problem), arena);
    message->wants_gradient = evaluation->wants_gradient;
    message->wants_output = evaluation->wants_output;
    return message;
}

static bool check_plan(const struct solver *plan, double duration, struct error *err)
{
    if (plan->algorithm == ALGORITHM_AUTO || plan->stepper == STEPPER_AUTO ||
        plan->propagator == PROPAGATOR_AUTO || plan->checkpoints < 0 || !plan->edges)
        return malformed("a plan that is not settled", err);
    if (!(plan->tolerance > 0 && isfinite(plan->tolerance)))
        return malformed("a plan without a step tolerance", err);
    bool spans = plan->edges[0] == 0 && plan->edges[plan->partitions] == duration;
    for (size_t i = 0; i < plan->partitions; i++)
        spans = spans && plan->edges[i] < plan->edges[i + 1];
    return spans || malformed("edges that do not increase from the start to the end", err);
}

bool evaluation_decode(const Pb__Evaluation *message, const struct problem *problem,
                       struct evaluation *evaluation, struct arena *arena, struct error *err)
{
    if (!message)
        return malformed("no evaluation", err);
    *evaluation = (struct evaluation){.wants_gradient = message->wants_gradient,
                                      .wants_output = message->wants_output};
    if (!solver_decode(message->solver, &evaluation->solver, arena, err) ||
        !check_plan(&evaluation->solver, problem->duration, err))
        return false;
    evaluation->controls = array_decode(message->controls, controls_size(problem), arena, err);
    return evaluation->controls != NULL;
}

static Pb__PassCosts *costs_encode(const struct pass_costs *costs, struct arena *arena)
{
    Pb__PassCosts *message = message_new(&pb__pass_costs__descriptor, arena);
    if (!message)
        return NULL;
    message->solve = costs->solve;
    message->leap = costs->leap;
    message->leap_exponent = costs->leap_exponent;
    message->fill = costs->fill;
    message->fill_exponent = costs->fill_exponent;
    return message;
}

static struct pass_costs costs_decode(const Pb__PassCosts *message)
{
    return (struct pass_costs){
        .solve = message->solve,
        .leap = message->leap,
        .leap_exponent = message->leap_exponent,
        .fill = message->fill,
        .fill_exponent = message->fill_exponent,
    };
}

Pb__Survey *survey_encode(const struct survey *survey, struct arena *arena)
{
    Pb__Survey *message = message_new(&pb__survey__descriptor, arena);
    if (!message)
        return NULL;
    message->stepper = (Pb__Stepper)survey->stepper;
    message->propagator = (Pb__Propagator)survey->propagator;
    message->direct = costs_encode(&survey->direct, arena);
    message->adjoint = costs_encode(&survey->adjoint, arena);
    message->steps = survey->steps;
    message->trajectory_bytes = survey->trajectory_bytes;
    message->sweep = survey->sweep;
    message->sweeps = survey->sweeps;
    message->setup = survey->setup;
    message->handover = survey->handover;
    message->twins = survey->twins;
    return message;
}

bool survey_decode(const Pb__Survey *message, struct survey *survey, struct error *err)
{
    if (!message || !message->direct || !message->adjoint)
        return malformed("no survey", err);
    if (!message_has_only_amounts(&message->base) ||
        !message_has_only_amounts(&message->direct->base) ||
        !message_has_only_amounts(&message->adjoint->base))
        return malformed("a survey with a cost that is negative or not finite", err);
    *survey = (struct survey){
        .stepper = (enum stepper_kind)message->stepper,
        .propagator = (enum propagator_kind)message->propagator,
        .direct = costs_decode(message->direct),
        .adjoint = costs_decode(message->adjoint),
        .steps = message->steps,
        .trajectory_bytes = message->trajectory_bytes,
        .sweep = message->sweep,
        .sweeps = message->sweeps,
        .setup = message->setup,
        .handover = message->handover,
        .twins = message->twins,
    };
    return true;
}

static size_t output_size(const struct problem *problem, const struct share *share)
{
    return share->output_count * problem_rows(problem, &problem->output.c);
}

Pb__Share *share_encode(const struct problem *problem, const struct share *share,
                        struct arena *arena)
{
    const size_t gauge_count = 1 + problem->control_count;
    Pb__Share *message = message_new(&pb__share__descriptor, arena);
    Pb__Gauge **gauges = messages_new(&pb__gauge__descriptor, gauge_count, arena);
    if (!message || !gauges)
        return NULL;
    for (size_t i = 0; i < gauge_count; i++) {
        gauges[i]->seen = share->gauges[i].seen;
        gauges[i]->whole = share->gauges[i].whole;
        gauges[i]->peak = share->gauges[i].peak;
    }
    message->n_gauges = gauge_count;
    message->gauges = gauges;
    message->n_terms = problem->term_count;
    message->terms = arena_copy(arena, share->terms, problem->term_count, sizeof(double));
    message->gradient = array_encode(share->gradient, controls_size(problem), arena);
    message->first_output = share->first_output;
    message->output_count = share->output_count;
    message->output = array_encode(share->output, output_size(problem, share), arena);
    message->products = share->products;
    message->recomputed = share->recomputed;
    message->sweeps = share->sweeps;
    message->leverage = share->leverage;
    message->memory_needed = share->memory_needed;
    message->memory_limit = share->memory_limit;
    return message;
}

bool share_decode(const Pb__Share *message, const struct problem *problem, struct share *share,
                  struct arena *arena, struct error *err)
{
    if (!message || message->n_terms != problem->term_count ||
        message->n_gauges != 1 + problem->control_count ||
        message->first_output > problem->output.count ||
        message->output_count > problem->output.count - message->first_output)
        return malformed("a share that does not fit its job", err);
    *share = (struct share){
        .terms = arena_copy(arena, message->terms, message->n_terms, sizeof(double)),
        .gauges = arena_alloc(arena, message->n_gauges, sizeof(struct gauge)),
        .first_output = message->first_output,
        .output_count = message->output_count,
        .products = message->products,
        .recomputed = message->recomputed,
        .sweeps = message->sweeps,
        .leverage = message->leverage,
        .memory_needed = message->memory_needed,
        .memory_limit = message->memory_limit,
    };
    if (!share->terms || !share->gauges)
        return fail_memory(err);
    for (size_t i = 0; i < message->n_gauges; i++)
        share->gauges[i] = (struct gauge){message->gauges[i]->seen, message->gauges[i]->whole,
                                          message->gauges[i]->peak};
    if (message->gradient) {
        share->gradient = array_decode(message->gradient, controls_size(problem), arena, err);
        if (!share->gradient)
            return false;
    }
    share->output = array_decode(message->output, output_size(problem, share), arena, err);
    return share->output != NULL;
}

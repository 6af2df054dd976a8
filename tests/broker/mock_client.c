#include "tests/broker/mock_client.h"

#include "proto/documents.h"
#include "proto/problem_codec.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static enum task task_of(struct errand errand)
{
    if (errand.check)
        return TASK_CHECK;
    return errand.iterations > 0 ? TASK_OPTIMIZE : TASK_GRADIENT;
}

static struct problem make_problem(struct errand errand)
{
    struct problem problem = {
        .name = errand.name ? errand.name : "errand",
        .task = task_of(errand),
        .equation = {.kind = errand.plugin ? MODEL_PLUGIN : MODEL_LINEAR,
                     .size = 2,
                     .plugin = errand.plugin},
        .duration = errand.seconds > 0 ? errand.seconds : 0.01,
        .term_count = 1,
        .control_count = 1,
        .solver = {.rtol = 1e-6,
                   .partitions = errand.partitions,
                   .memory = errand.memory,
                   .iterations = 50},
        .optimize = {METHOD_DESCENT, errand.iterations > 0 ? errand.iterations : 1, 1e-300, 1e-300},
    };
    struct arena *arena = &problem.arena;
    struct error err;
    problem.inputs.initial = arena_copy(arena, (double[]){3, 4}, 2, sizeof(double));
    const struct term term = {TERM_TERMINAL, 1, .vector = arena_doubles(arena, 2, 1)};
    problem.terms = arena_copy(arena, &term, 1, sizeof term);
    problem.controls = arena_alloc(arena, 1, sizeof *problem.controls);
    assert_true(errand.plugin || matrix_alloc(&problem.equation.a, 2, 2, 0, arena, &err));
    if (errand.partitions > 0) {
        problem.solver.edges = arena_doubles(arena, errand.partitions + 1, 1);
        for (size_t p = 0; p <= errand.partitions; p++)
            problem.solver.edges[p] = problem.duration * ((double)p / (double)errand.partitions);
    }
    return problem;
}

static void add_ballast(struct problem *problem, size_t rows)
{
    struct forcing forcing = {
        .name = "ballast",
        .width = 1,
        .shape = arena_doubles(&problem->arena, 2, 1),
        .series = {rows, 1, arena_doubles(&problem->arena, rows, 1),
                   arena_doubles(&problem->arena, rows, 1), INTERPOLATION_LINEAR},
    };
    for (size_t i = 0; i < rows; i++) {
        forcing.series.times[i] = problem->duration * ((double)i / (double)(rows - 1));
        forcing.series.values[i] = sin((double)(i * i));
    }
    problem->inputs.forcing_count = 1;
    problem->inputs.forcings = arena_copy(&problem->arena, &forcing, 1, sizeof forcing);
}

struct bytes errand_pack(struct errand errand)
{
    struct problem problem = make_problem(errand);
    if (errand.ballast > 0)
        add_ballast(&problem, errand.ballast);
    struct bytes frame = {0};
    struct error err;
    if (!problem_validate(&problem, &err) || !problem_pack(&problem, &frame, &err))
        fail_msg("%s", err.text);
    arena_release(&problem.arena);
    return frame;
}

uint64_t errand_submit(struct world *world, struct errand errand)
{
    const struct bytes frame = errand_pack(errand);
    struct client_request request = {.kind = REQUEST_SUBMIT, .name = errand.name};
    const double token[] = {world_random(world), world_random(world)};
    memcpy(request.token, token, sizeof token);
    const struct client_reply *reply = &(struct client_reply){0};
    while (reply->error == ERROR_NONE && reply->job_count == 0) {
        request.chunk = document_chunk_at(frame, reply->chunk.offset);
        reply = world_ask(world, request);
    }
    free(frame.data);
    return reply->job_count > 0 ? reply->jobs[0].id : 0;
}

const struct job_status *errand_status(struct world *world, uint64_t job)
{
    const struct client_reply *reply =
        world_ask(world, (struct client_request){.kind = REQUEST_STATUS, .job = job});
    assert_string_equal(reply->message, "");
    return &reply->jobs[0];
}

const struct job_status *errand_wait(struct world *world, uint64_t job)
{
    const double deadline = world->now + 3600;
    for (int polls = 0;; polls++) {
        const struct job_status *status = errand_status(world, job);
        if (job_state_ended(status->state))
            return status;
        if (world->now > deadline)
            fail_msg("the job does not end, and waits for '%s'", status->waits_for);
        world_run(world, fmin(0.01 * exp2(2 * polls), 2));
    }
}

struct outcome errand_fetch(struct world *world, uint64_t job, enum document document,
                            uint64_t iteration)
{
    const struct client_reply *reply = world_ask(
        world,
        (struct client_request){
            .kind = REQUEST_FETCH, .job = job, .document = document, .iteration = iteration});
    assert_string_equal(reply->message, "");
    struct problem problem = make_problem((struct errand){0});
    struct outcome outcome;
    struct error err;
    if (!outcome_unpack((struct bytes){reply->chunk.bytes, reply->chunk.count}, &problem, &outcome,
                        &err))
        fail_msg("%s", err.text);
    arena_release(&problem.arena);
    return outcome;
}

void assert_counted_once(const struct outcome *outcome)
{
    const struct results *results = &outcome->results;
    assert_true(results->history_count > 0);
    double objective = 0, gradient[2] = {0, 0};
    for (size_t p = 0; p < outcome->solver.partitions; p++) {
        double share[2];
        objective += mock_share(results->controls, p, share);
        gradient[0] += share[0];
        gradient[1] += share[1];
    }
    assert_true(results->history[results->history_count - 1].objective == objective);
    assert_true(results->gradient[0] == gradient[0] && results->gradient[1] == gradient[1]);
}

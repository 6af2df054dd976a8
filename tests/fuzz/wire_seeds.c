/* Writes well-formed frames into the current folder, for the fuzzer to start from. */
#include "proto/array.h"
#include "proto/client.h"
#include "proto/evaluation_codec.h"
#include "proto/peer.pb-c.h"
#include "proto/problem_codec.h"
#include "proto/worker.pb-c.h"
#include "tests/proto/samples.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    SAMPLES = 12
};

static bool save(struct bytes frame, uint64_t seed, struct error *err)
{
    char name[32];
    (void)snprintf(name, sizeof name, "seed-%c-%d", frame_channel(frame), (int)seed);
    FILE *file = fopen(name, "w");
    bool ok = file && fwrite(frame.data, 1, frame.size, file) == frame.size;
    ok = file && fclose(file) == 0 && ok;
    free(frame.data);
    return ok || fail(err, ERROR_SYSTEM, "cannot write %s", name);
}

static bool save_message(enum channel channel, const ProtobufCMessage *message, uint64_t seed,
                         struct error *err)
{
    struct bytes frame;
    return frame_pack(channel, message, &frame, err) && save(frame, seed, err);
}

static bool save_round(struct problem *problem, uint64_t seed, struct error *err)
{
    const struct evaluation evaluation = sample_evaluation(seed, problem);
    Pb__Assign assign = PB__ASSIGN__INIT;
    assign.evaluation = evaluation_encode(problem, &evaluation, &problem->arena);
    Pb__ToWorker order = PB__TO_WORKER__INIT;
    order.body_case = PB__TO_WORKER__BODY_ASSIGN;
    order.assign = &assign;

    const struct share share = sample_share(seed, problem);
    Pb__Report report = PB__REPORT__INIT;
    report.share = share_encode(problem, &share, &problem->arena);
    Pb__ToBroker answer = PB__TO_BROKER__INIT;
    answer.body_case = PB__TO_BROKER__BODY_REPORT;
    answer.report = &report;

    const Pb__Delivery probe = PB__DELIVERY__INIT;
    const Pb__Survey *survey = survey_encode(&(struct survey){.steps = 1}, &problem->arena);
    struct bytes frame;
    return save_message(CHANNEL_TO_WORKER, &order.base, seed, err) &&
           save_message(CHANNEL_TO_BROKER, &answer.base, seed, err) &&
           save_message(CHANNEL_DELIVERY, &probe.base, seed, err) &&
           save_message(CHANNEL_RECORD, &survey->base, seed, err) &&
           array_pack(evaluation.controls, seed, &frame, err) && save(frame, seed, err) &&
           client_request_pack(&(struct client_request){0}, &frame, err) &&
           save(frame, seed, err) && client_reply_pack(&(struct client_reply){0}, &frame, err) &&
           save(frame, seed, err);
}

int main(void)
{
    struct error err;
    bool ok = true;
    for (uint64_t seed = 0; ok && seed < SAMPLES; seed++) {
        struct problem first, problem;
        struct bytes frame;
        sample_problem(0, &first);
        sample_problem(seed, &problem);
        ok = problem_pack(&problem, &frame, &err) && save(frame, seed, &err) &&
             save_round(&first, seed, &err);
        arena_release(&first.arena);
        arena_release(&problem.arena);
    }
    if (!ok)
        (void)fprintf(stderr, "%s\n", err.text);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* A libFuzzer target: gives a frame to the decoder that its channel names. */
#include "proto/array.h"
#include "proto/client.h"
#include "proto/documents.h"
#include "proto/evaluation_codec.h"
#include "proto/peer.pb-c.h"
#include "proto/problem_codec.h"
#include "proto/worker.pb-c.h"
#include "tests/fuzz/fuzz.h"
#include "tests/proto/samples.h"

#include <stdlib.h>

/* What is accepted must survive a second trip. */
static void decode_problem(struct bytes frame)
{
    struct problem first, second;
    struct bytes again;
    struct error err;
    if (!problem_unpack(frame, &first, &err))
        return;
    if (!problem_pack(&first, &again, &err) || !problem_unpack(again, &second, &err))
        abort();
    free(again.data);
    arena_release(&first.arena);
    arena_release(&second.arena);
}

static void decode_order(struct bytes frame, const struct problem *problem, struct arena *arena)
{
    struct error err;
    struct evaluation evaluation;
    const Pb__ToWorker *order =
        frame_unpack(frame, CHANNEL_TO_WORKER, &pb__to_worker__descriptor, arena, &err);
    if (order && order->body_case == PB__TO_WORKER__BODY_ASSIGN)
        evaluation_decode(order->assign->evaluation, problem, &evaluation, arena, &err);
}

static void decode_answer(struct bytes frame, const struct problem *problem, struct arena *arena)
{
    struct error err;
    struct share share;
    struct survey survey;
    const Pb__ToBroker *answer =
        frame_unpack(frame, CHANNEL_TO_BROKER, &pb__to_broker__descriptor, arena, &err);
    if (answer && answer->body_case == PB__TO_BROKER__BODY_REPORT)
        share_decode(answer->report->share, problem, &share, arena, &err);
    if (answer && answer->body_case == PB__TO_BROKER__BODY_FINDINGS)
        survey_decode(answer->findings->survey, &survey, &err);
}

static void decode_record(struct bytes frame, const struct problem *problem)
{
    struct error err;
    struct outcome outcome;
    struct survey survey;
    if (outcome_unpack(frame, problem, &outcome, &err))
        arena_release(&outcome.arena);
    survey_unpack(frame, &survey, &err);
}

static void decode(struct bytes frame, const struct problem *problem, struct arena *arena)
{
    struct error err;
    switch (frame_channel(frame)) {
    case CHANNEL_TO_WORKER:
        decode_order(frame, problem, arena);
        break;
    case CHANNEL_TO_BROKER:
        decode_answer(frame, problem, arena);
        break;
    case CHANNEL_DELIVERY:
        frame_unpack(frame, CHANNEL_DELIVERY, &pb__delivery__descriptor, arena, &err);
        break;
    case CHANNEL_RECEIPT:
        frame_unpack(frame, CHANNEL_RECEIPT, &pb__receipt__descriptor, arena, &err);
        break;
    case CHANNEL_VECTOR:
        array_unpack(frame, PROBLEM_NUMBERS_LIMIT, &(size_t){0}, arena, &err);
        break;
    case CHANNEL_REQUEST:
        client_request_unpack(frame, arena, &(struct client_request){0}, &err);
        break;
    case CHANNEL_REPLY:
        client_reply_unpack(frame, arena, &(struct client_reply){0}, &err);
        break;
    case CHANNEL_RECORD:
        decode_record(frame, problem);
        break;
    default:
        decode_problem(frame);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct problem problem; /* the one that the seeds belong to */
    if (!problem.name)
        sample_problem(0, &problem);
    struct arena arena = {0};
    struct bytes frame;
    struct error err;
    if (bytes_copy(data, size, &frame, &err))
        decode(frame, &problem, &arena);
    free(frame.data);
    arena_release(&arena);
    return 0;
}

#include "proto/documents.h"

#include "proto/evaluation_codec.h"
#include "proto/results_codec.h"

static bool pack_and_release(const ProtobufCMessage *message, struct arena *arena,
                             struct bytes *frame, struct error *err)
{
    const bool ok =
        arena->failed ? fail_memory(err) : frame_pack(CHANNEL_RECORD, message, frame, err);
    arena_release(arena);
    return ok;
}

static Pb__Timing timing_encode(const struct timing *timing)
{
    Pb__Timing message = PB__TIMING__INIT;
    message.wall_seconds = timing->wall_seconds;
    message.cpu_seconds = timing->cpu_seconds;
    message.critical_path_seconds = timing->critical_path_seconds;
    message.predicted_seconds = timing->predicted_seconds;
    message.measured_seconds = timing->measured_seconds;
    return message;
}

static Pb__BytesMoved moved_encode(struct bytes_moved moved)
{
    Pb__BytesMoved message = PB__BYTES_MOVED__INIT;
    message.raw = moved.raw;
    message.sent = moved.sent;
    return message;
}

static Pb__Effort effort_encode(const struct effort *effort)
{
    Pb__Effort message = PB__EFFORT__INIT;
    message.products = effort->products;
    message.recomputed = effort->recomputed;
    message.sweeps = effort->sweeps;
    message.memory_bytes = effort->memory_bytes;
    message.workers = effort->workers;
    message.recoveries = effort->recoveries;
    return message;
}

static void timeline_encode(const struct timeline *timeline, Pb__Outcome *message,
                            struct arena *arena)
{
    message->n_worker_names = timeline->worker_count;
    message->worker_names = timeline->worker_names;
    message->n_spans = timeline->span_count;
    Pb__TimelineSpan **spans =
        messages_new(&pb__timeline_span__descriptor, timeline->span_count, arena);
    message->spans = spans;
    for (size_t i = 0; spans && i < timeline->span_count; i++) {
        const struct span *span = &timeline->spans[i];
        spans[i]->worker = span->worker;
        spans[i]->partition = span->partition;
        spans[i]->source = span->source;
        spans[i]->phase = (Pb__Phase)span->phase;
        spans[i]->start = span->start;
        spans[i]->end = span->end;
    }
}

bool outcome_pack(const struct problem *problem, const struct outcome *outcome, struct bytes *frame,
                  struct error *err)
{
    struct arena arena = {0};
    Pb__Timing timing = timing_encode(&outcome->timing);
    Pb__BytesMoved states = moved_encode(outcome->traffic.states);
    Pb__BytesMoved checkpoints = moved_encode(outcome->traffic.checkpoints);
    Pb__BytesMoved broker = moved_encode(outcome->traffic.broker);
    Pb__Effort effort = effort_encode(&outcome->effort);

    Pb__Outcome message = PB__OUTCOME__INIT;
    message.state = (Pb__JobState)outcome->state;
    message.error = outcome->error;
    message.results = results_encode(problem, &outcome->results, &arena);
    message.solver = solver_encode(&outcome->solver, &arena);
    message.timing = &timing;
    message.state_traffic = &states;
    message.checkpoint_traffic = &checkpoints;
    message.broker_traffic = &broker;
    message.effort = &effort;
    timeline_encode(&outcome->timeline, &message, &arena);
    return pack_and_release(&message.base, &arena, frame, err);
}

static struct bytes_moved moved_decode(const Pb__BytesMoved *message)
{
    return (struct bytes_moved){message->raw, message->sent};
}

static bool account_decode(const Pb__Outcome *message, struct outcome *outcome, struct error *err)
{
    const Pb__Timing *timing = message->timing;
    const Pb__Effort *effort = message->effort;
    if (!timing || !effort || !message->state_traffic || !message->checkpoint_traffic ||
        !message->broker_traffic)
        return fail(err, ERROR_INPUT, "an outcome is incomplete");
    outcome->state = (enum job_state)message->state;
    outcome->error = message->error[0] ? message->error : NULL;
    outcome->timing = (struct timing){
        .wall_seconds = timing->wall_seconds,
        .cpu_seconds = timing->cpu_seconds,
        .critical_path_seconds = timing->critical_path_seconds,
        .predicted_seconds = timing->predicted_seconds,
        .measured_seconds = timing->measured_seconds,
    };
    outcome->traffic = (struct traffic){
        .states = moved_decode(message->state_traffic),
        .checkpoints = moved_decode(message->checkpoint_traffic),
        .broker = moved_decode(message->broker_traffic),
    };
    outcome->effort = (struct effort){
        .products = effort->products,
        .recomputed = effort->recomputed,
        .sweeps = effort->sweeps,
        .memory_bytes = effort->memory_bytes,
        .workers = effort->workers,
        .recoveries = effort->recoveries,
    };
    return true;
}

static bool timeline_decode(const Pb__Outcome *message, struct timeline *timeline,
                            struct arena *arena, struct error *err)
{
    *timeline = (struct timeline){
        .worker_count = message->n_worker_names,
        .span_count = message->n_spans,
        .worker_names = message->worker_names,
        .spans = arena_alloc(arena, message->n_spans, sizeof *timeline->spans),
    };
    if (!timeline->spans)
        return fail_memory(err);
    for (size_t i = 0; i < timeline->span_count; i++) {
        const Pb__TimelineSpan *span = message->spans[i];
        if (span->worker >= timeline->worker_count)
            return fail(err, ERROR_INPUT, "a timeline names a worker that it does not list");
        timeline->spans[i] = (struct span){
            .worker = span->worker,
            .partition = span->partition,
            .source = span->source,
            .phase = (enum phase)span->phase,
            .start = span->start,
            .end = span->end,
        };
    }
    return true;
}

bool outcome_unpack(struct bytes frame, const struct problem *problem, struct outcome *outcome,
                    struct error *err)
{
    *outcome = (struct outcome){0};
    struct arena *arena = &outcome->arena;
    const Pb__Outcome *message =
        frame_unpack(frame, CHANNEL_RECORD, &pb__outcome__descriptor, arena, err);
    const bool ok = message && account_decode(message, outcome, err) &&
                    results_decode(message->results, problem, &outcome->results, arena, err) &&
                    solver_decode(message->solver, &outcome->solver, arena, err) &&
                    timeline_decode(message, &outcome->timeline, arena, err);
    if (!ok)
        arena_release(arena);
    return ok;
}

bool survey_pack(const struct survey *survey, struct bytes *frame, struct error *err)
{
    struct arena arena = {0};
    const Pb__Survey *message = survey_encode(survey, &arena);
    return pack_and_release(message ? &message->base : NULL, &arena, frame, err);
}

bool survey_unpack(struct bytes frame, struct survey *survey, struct error *err)
{
    struct arena arena = {0};
    const Pb__Survey *message =
        frame_unpack(frame, CHANNEL_RECORD, &pb__survey__descriptor, &arena, err);
    const bool ok = message && survey_decode(message, survey, err);
    arena_release(&arena);
    return ok;
}

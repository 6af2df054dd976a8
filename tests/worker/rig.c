#include "proto/evaluation_codec.h"
#include "proto/problem_codec.h"
#include "tests/proto/samples.h"
#include "worker/worker.h"

#include "tests/worker/rig.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

static bool admit_all(const void *argument, const char *key)
{
    (void)argument, (void)key;
    return true;
}

/* The workers must be forked before ZeroMQ starts, so they learn the port through a pipe. */
static pid_t fork_worker(struct access access, int pipe)
{
    (void)fflush(NULL);
    const pid_t pid = fork();
    if (pid != 0)
        return pid;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    struct error err;
    struct worker_options options = {.access = access, .processes = RIG_WORKERS};
    const bool ok = read(pipe, options.access.address, ENDPOINT_SIZE) == ENDPOINT_SIZE &&
                    worker_run(&options, &err);
    exit(ok ? EXIT_SUCCESS : EXIT_FAILURE);
}

static void start_processes(struct rig *rig)
{
    struct error err;
    struct key_pair keys;
    assert_true(key_pair_new(&keys, &err) && key_pair_new(&rig->access.keys, &err));
    memcpy(rig->access.server_key, keys.public_key, KEY_SIZE);
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    for (size_t i = 0; i < RIG_WORKERS; i++)
        rig->workers[i].pid = fork_worker(rig->access, ends[0]);

    rig->context = socket_context_new(&err);
    rig->gate = gate_open(rig->context, admit_all, NULL, &err);
    rig->socket = socket_listen(rig->context, "127.0.0.1:0", &keys, rig->access.address, &err);
    assert_non_null(rig->socket);
    for (size_t i = 0; i < RIG_WORKERS; i++)
        assert_int_equal(write(ends[1], rig->access.address, ENDPOINT_SIZE), ENDPOINT_SIZE);
    close(ends[0]);
    close(ends[1]);
}

int rig_set_up(void **state)
{
    toy = mmap(NULL, sizeof *toy, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    toy->stages = 5;
    toy->width = 100;
    for (size_t p = 0; p < TOY_PARTITIONS; p++)
        toy->hold[p] = TOY_NEVER;
    struct rig *rig = *state = calloc(1, sizeof *rig);
    assert_non_null(rig);
    start_processes(rig);
    for (uint64_t seed = 0; rig->problem.equation.kind != MODEL_PLUGIN; seed++) {
        arena_release(&rig->problem.arena);
        sample_problem(seed, &rig->problem);
    }
    rig->session = rig->job = 1;
    for (size_t i = 0; i < RIG_WORKERS; i++) {
        rig_await(rig, rig->workers[i].presence);
        rig_load(rig, i);
    }
    return 0;
}

int rig_tear_down(void **state)
{
    struct rig *rig = *state;
    int statuses = 0;
    for (size_t i = 0; i < RIG_WORKERS; i++) {
        if (rig->workers[i].pid == 0)
            continue;
        kill(rig->workers[i].pid, SIGTERM);
        rig_await(rig, rig->workers[i].presence->draining);
        Pb__Pulse pulse = PB__PULSE__INIT;
        pulse.dismissed = true;
        rig_send(rig, i, &pulse.base);
        statuses |= rig_reap(rig, i);
    }
    socket_close(rig->socket);
    gate_close(rig->gate);
    socket_context_destroy(rig->context);
    arena_release(&rig->arena);
    arena_release(&rig->problem.arena);
    free(rig);
    munmap(toy, sizeof *toy);
    return statuses;
}

static void note(struct rig *rig, const Pb__ToBroker *message, const struct route *route)
{
    switch (message->body_case) {
    case PB__TO_BROKER__BODY_PRESENCE:
        for (struct rig_worker *worker = rig->workers; worker < rig->workers + RIG_WORKERS;
             worker++)
            if (worker->pid == (pid_t)message->presence->pid)
                *worker =
                    (struct rig_worker){worker->pid, message->worker, *route, message->presence};
        break;
    case PB__TO_BROKER__BODY_REPORT:
        rig->reports[message->report->partition] = message->report;
        rig->report_count++;
        break;
    case PB__TO_BROKER__BODY_FINDINGS:
        rig->findings = message->findings;
        break;
    case PB__TO_BROKER__BODY_FAILURE:
        rig->failure = message->failure;
        break;
    default:
        rig->missing = message->missing;
    }
}

void rig_listen(struct rig *rig)
{
    zmq_pollitem_t item = {.socket = rig->socket, .events = ZMQ_POLLIN};
    socket_poll(&item, 1, 2e-3);
    for (struct parcel parcel; socket_receive(rig->socket, &parcel); parcel_release(&parcel)) {
        struct error err;
        const Pb__ToBroker *message = frame_unpack(parcel.frame, CHANNEL_TO_BROKER,
                                                   &pb__to_broker__descriptor, &rig->arena, &err);
        assert_non_null(message);
        note(rig, message, &parcel.route);
    }
}

void rig_send(struct rig *rig, size_t worker, ProtobufCMessage *body)
{
    Pb__ToWorker message = PB__TO_WORKER__INIT;
    message.session = rig->session;
    message.pulse = (Pb__Pulse *)body; /* the members of a oneof share their place */
    for (unsigned f = 0; f < pb__to_worker__descriptor.n_fields; f++)
        if (pb__to_worker__descriptor.fields[f].descriptor == body->descriptor)
            message.body_case = pb__to_worker__descriptor.fields[f].id;
    socket_send_message(rig->socket, &rig->workers[worker].route, CHANNEL_TO_WORKER, &message.base);
}

void rig_sync(struct rig *rig, size_t worker)
{
    Pb__Inspect unknown = PB__INSPECT__INIT;
    unknown.job = random_identity();
    rig_send(rig, worker, &unknown.base);
    rig_await(rig, rig->missing && rig->missing->job == unknown.job);
    rig->missing = NULL;
}

void rig_load(struct rig *rig, size_t worker)
{
    struct bytes frame;
    struct error err;
    assert_true(problem_pack(&rig->problem, &frame, &err));
    Pb__Load load = PB__LOAD__INIT;
    load.job = rig->job;
    load.problem = (ProtobufCBinaryData){frame.size, frame.data};
    rig_send(rig, worker, &load.base);
    free(frame.data);
}

void rig_plan(struct rig *rig, const char *owners)
{
    rig->round++;
    rig->epoch = 1;
    rig->partitions = strlen(owners);
    for (size_t p = 0; p < rig->partitions; p++) {
        rig->owner[p] = (uint32_t)(owners[p] - '0');
        rig->since[p] = rig->epoch;
        rig->reports[p] = NULL;
    }
}

void rig_move(struct rig *rig, uint32_t from, uint32_t to)
{
    rig->epoch++;
    for (size_t p = 0; p < rig->partitions; p++)
        if (rig->owner[p] == from) {
            rig->owner[p] = to;
            rig->since[p] = rig->epoch;
        }
}

Pb__Assign *rig_assignment(struct rig *rig)
{
    struct evaluation evaluation = sample_evaluation(0, &rig->problem);
    evaluation.solver.partitions = rig->partitions;
    evaluation.solver.edges = arena_doubles(&rig->arena, rig->partitions + 1, 1);
    for (size_t p = 0; p <= rig->partitions; p++)
        evaluation.solver.edges[p] = rig->problem.duration * ((double)p / (double)rig->partitions);

    Pb__Assign *assign = message_new(&pb__assign__descriptor, &rig->arena);
    assign->job = rig->job;
    assign->round = rig->round;
    assign->epoch = rig->epoch;
    assign->evaluation = evaluation_encode(&rig->problem, &evaluation, &rig->arena);
    assign->n_peers = RIG_WORKERS;
    assign->peers = messages_new(&pb__peer__descriptor, RIG_WORKERS, &rig->arena);
    for (size_t i = 0; i < RIG_WORKERS; i++) {
        assign->peers[i]->worker = rig->workers[i].id;
        assign->peers[i]->address = rig->workers[i].presence->address;
    }
    assign->n_placements = rig->partitions;
    assign->placements = messages_new(&pb__placement__descriptor, rig->partitions, &rig->arena);
    for (size_t p = 0; p < rig->partitions; p++) {
        assign->placements[p]->peer = rig->owner[p];
        assign->placements[p]->since = rig->since[p];
    }
    return assign;
}

void rig_assign(struct rig *rig, const char *workers)
{
    for (Pb__Assign *assign = rig_assignment(rig); *workers; workers++)
        rig_send(rig, (size_t)(*workers - '0'), &assign->base);
}

static bool has_answered(const struct rig *rig, size_t p)
{
    const Pb__Report *report = rig->reports[p];
    return report && report->job == rig->job && report->round == rig->round &&
           report->since == rig->since[p];
}

void rig_expect_answers(struct rig *rig)
{
    for (size_t p = 0; p < rig->partitions; p++) {
        rig_await(rig, has_answered(rig, p) || rig->failure);
        assert_string_equal(rig->failure ? rig->failure->text : "", "");
        assert_true(rig->reports[p]->share->terms[0] == toy_answer(rig->partitions, p));
    }
}

int rig_reap(struct rig *rig, size_t worker)
{
    int status = 0;
    rig_await(rig, waitpid(rig->workers[worker].pid, &status, WNOHANG) != 0);
    rig_listen(rig);
    rig->workers[worker].pid = 0;
    return status;
}

#include "tests/broker/world.h"

#include "broker/server.h"

#include <math.h>
#include <stdlib.h>

enum {
    SMALL_PIECE = 128 /* so that even a small problem travels in several */
};

static const double latency = 0.001, longest_delay = 12;

double world_random(struct world *world)
{
    return random_unit(&world->random);
}

static void enqueue(struct world *world, size_t peer, bool to_broker, struct bytes frame)
{
    const bool late = world_random(world) < world->lateness;
    const double delay = late ? longest_delay * pow(world_random(world), 4) : 0;
    const struct letter letter = {world->now + latency + delay, peer, to_broker, frame};
    assert_true(world->letter_count < WORLD_LETTERS);
    size_t place = world->letter_count++;
    for (; place > 0 && world->letters[place - 1].time <= letter.time; place--)
        world->letters[place] = world->letters[place - 1];
    world->letters[place] = letter;
}

void world_post(struct world *world, size_t peer, bool to_broker, struct bytes frame)
{
    if (world_random(world) < world->doubling) {
        struct bytes copy;
        struct error err;
        assert_true(bytes_copy(frame.data, frame.size, &copy, &err));
        enqueue(world, peer, to_broker, copy);
    }
    if (world_random(world) < world->loss)
        free(frame.data);
    else
        enqueue(world, peer, to_broker, frame);
}

static bool send_from_broker(void *context, const struct route *route, struct bytes frame)
{
    struct world *world = context;
    const size_t peer = route->id[0];
    world_post(world, peer, false, frame);
    return peer == WORLD_CLIENT || world->workers[peer]->alive;
}

void world_restart_broker(struct world *world)
{
    struct machine *old = world->machine;
    world->options.session++;
    struct error err;
    const double loss = world->loss, doubling = world->doubling;
    world->loss = 1;
    world->doubling = 0;
    machine_destroy(old);
    world->loss = loss;
    world->doubling = doubling;
    world->machine = machine_new(&world->options, world->now, &err);
    assert_non_null(world->machine);
    world->due = world->now;
}

struct world *world_new(struct store *store, uint64_t seed)
{
    struct world *world = calloc(1, sizeof *world);
    if (!world)
        abort();
    world->now = 1000;
    world->random = seed;
    world->role = ROLE_OPERATOR;
    world->user = "client";
    world->options = (struct machine_options){
        .store = store,
        .send = send_from_broker,
        .context = world,
        .prepared_bytes = SIZE_MAX,
        .piece_bytes = seed % 8 == 0 ? SMALL_PIECE : CLIENT_CHUNK_SIZE,
        .queue_limit = SERVER_DEFAULT_QUEUE,
        .iteration_bytes = SERVER_DEFAULT_ITERATION_BYTES,
    };
    world_restart_broker(world);
    return world;
}

void world_destroy(struct world *world)
{
    machine_destroy(world->machine);
    for (size_t i = 0; i < world->worker_count; i++) {
        mock_kill(world->workers[i]);
        free(world->workers[i]);
    }
    for (size_t i = 0; i < world->letter_count; i++)
        free(world->letters[i].frame.data);
    arena_release(&world->reply_arena);
    free(world);
}

static void take_reply(struct world *world, struct bytes frame)
{
    struct arena arena = {0};
    struct client_reply reply;
    struct error err;
    assert_true(client_reply_unpack(frame, &arena, &reply, &err));
    if (reply.number == world->requests) {
        arena_release(&world->reply_arena);
        world->reply_arena = arena;
        world->reply = reply;
    } else {
        arena_release(&arena);
    }
}

static void deliver(struct world *world, struct letter letter)
{
    const bool is_client = letter.peer == WORLD_CLIENT;
    if (letter.to_broker) {
        const struct route route = {1, {(uint8_t)letter.peer}};
        const struct caller caller = {&route, is_client ? world->role : ROLE_WORKER,
                                      is_client ? world->user : "worker"};
        machine_receive(world->machine, &caller, letter.frame, world->now);
        world->due = world->now;
    } else if (is_client) {
        take_reply(world, letter.frame);
    } else {
        mock_receive(world, world->workers[letter.peer], letter.frame);
    }
    free(letter.frame.data);
}

/* Goes on to the next moment at which something happens, but not beyond `until`. */
static void step(struct world *world, double until)
{
    double next = until;
    for (size_t i = 0; i < world->worker_count; i++)
        next = fmin(next, mock_advance(world, world->workers[i]));
    if (world->due <= world->now) {
        world->due = machine_advance(world->machine, world->now);
        assert_true(world->due > world->now);
    }
    if (world->letter_count > 0)
        next = fmin(next, world->letters[world->letter_count - 1].time);
    world->now = fmin(next, world->due);
    while (world->letter_count > 0 && world->letters[world->letter_count - 1].time <= world->now)
        deliver(world, world->letters[--world->letter_count]);
}

void world_run(struct world *world, double seconds)
{
    const double until = world->now + seconds;
    while (world->now < until)
        step(world, until);
}

const struct client_reply *world_ask(struct world *world, struct client_request request)
{
    request.number = ++world->requests;
    for (int tries = 0; world->reply.number != request.number; tries++) {
        assert_true(tries < 100);
        struct bytes frame;
        struct error err;
        assert_true(client_request_pack(&request, &frame, &err));
        world_post(world, WORLD_CLIENT, true, frame);
        const double until = world->now + 0.5;
        while (world->now < until && world->reply.number != request.number)
            step(world, until);
    }
    return &world->reply;
}

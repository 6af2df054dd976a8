#include "worker/porter.h"

#include "common/log.h"
#include "proto/gate.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    EARLY_BYTES = 16 << 20, /* a few senders' windows */
    EARLY_SECONDS = 1,      /* by then the sender has probed, and sends it again */
    REMEMBERED = 1 << 14, /* accepted posts; one that is forgotten before its probe is sent again */
    MOST_LISTED = 1024,   /* in one receipt: a few windows */
    BATCH = 64,           /* messages in a row, so that a flood cannot delay a heartbeat */
};

struct arrival {
    struct arrival *next;
    struct arena arena; /* holds the delivery */
    const Pb__Delivery *delivery;
    struct route route;
    size_t size;
    double time;
};

struct porter {
    void *context;
    const struct worker_options *options;
    uint64_t worker;
    char key[KEY_SIZE], address[ENDPOINT_SIZE];
    struct gate *gate;
    void *socket;
    struct arrival *early; /* oldest first, so that a probe follows the posts that it asks about */
    size_t early_bytes;
    size_t accepted_count;
    uint64_t accepted[REMEMBERED]; /* a ring of serials */
};

static bool is_worker_key(const void *argument, const char *key)
{
    const struct porter *porter = argument;
    return strcmp(key, porter->key) == 0;
}

static bool face_broker(const struct worker_options *options, char host[HOST_SIZE],
                        struct error *err)
{
    struct endpoint broker;
    return endpoint_parse(options->access.address, BROKER_PORT, &broker, err) &&
           endpoint_facing(&broker, host, err);
}

static bool choose_endpoint(const struct worker_options *options, struct endpoint *endpoint,
                            struct error *err)
{
    *endpoint = (struct endpoint){0};
    if (!options->listen)
        return face_broker(options, endpoint->host, err);
    if (!endpoint_parse(options->listen, 0, endpoint, err))
        return fail_in(err, "--listen");
    if (endpoint->port > 0 && options->index > UINT16_MAX - endpoint->port)
        return fail(err, ERROR_INPUT, "--listen: there are too few ports above %u", endpoint->port);
    endpoint->port += endpoint->port > 0 ? (unsigned)options->index : 0;
    return true;
}

/* Turns the address that was bound into one that others can dial. */
static bool advertise(const struct worker_options *options, char address[ENDPOINT_SIZE],
                      struct error *err)
{
    struct endpoint endpoint, given;
    if (!endpoint_parse(address, 0, &endpoint, err))
        return false;
    if (options->advertise) {
        if (!endpoint_parse(options->advertise, 0, &given, err))
            return fail_in(err, "--advertise");
        if (endpoint_is_wildcard(&given))
            return fail(err, ERROR_INPUT, "--advertise: nobody can connect to %s",
                        options->advertise);
        given.port = given.port > 0 ? given.port + (unsigned)options->index : endpoint.port;
        endpoint = given;
    } else if (endpoint_is_wildcard(&endpoint) && !face_broker(options, endpoint.host, err)) {
        return false;
    }
    endpoint_format(&endpoint, address);
    return true;
}

static bool start_listening(struct porter *porter, void *context,
                            const struct worker_options *options, struct error *err)
{
    if (endpoint_is_private(options->access.address)) {
        endpoint_private(porter->address);
        porter->socket = socket_listen(context, porter->address, NULL, NULL, err);
        return porter->socket != NULL;
    }
    struct endpoint endpoint;
    char address[ENDPOINT_SIZE];
    if (!choose_endpoint(options, &endpoint, err))
        return false;
    endpoint_format(&endpoint, address);
    porter->gate = gate_open(context, is_worker_key, porter, err);
    if (porter->gate)
        porter->socket =
            socket_listen(context, address, &options->access.keys, porter->address, err);
    return porter->socket && advertise(options, porter->address, err);
}

struct porter *porter_new(void *context, const struct worker_options *options, uint64_t worker,
                          struct error *err)
{
    struct porter *porter = calloc(1, sizeof *porter);
    if (!porter) {
        (void)fail_memory(err);
        return NULL;
    }
    porter->context = context;
    porter->options = options;
    porter->worker = worker;
    memcpy(porter->key, options->access.keys.public_key, KEY_SIZE);
    if (start_listening(porter, context, options, err))
        return porter;
    porter_destroy(porter);
    return NULL;
}

static void discard_early(struct porter *porter, struct arrival **place)
{
    struct arrival *arrival = *place;
    *place = arrival->next;
    porter->early_bytes -= arrival->size;
    arena_release(&arrival->arena);
    free(arrival);
}

void porter_destroy(struct porter *porter)
{
    if (!porter)
        return;
    while (porter->early)
        discard_early(porter, &porter->early);
    socket_close(porter->socket);
    gate_close(porter->gate);
    free(porter);
}

/* The old socket stays if a new one cannot be had. */
static bool move_to(struct porter *porter, struct endpoint *endpoint, struct error *err)
{
    char wanted[ENDPOINT_SIZE], bound[ENDPOINT_SIZE];
    endpoint->port = 0;
    endpoint_format(endpoint, wanted);
    void *socket =
        socket_listen(porter->context, wanted, &porter->options->access.keys, bound, err);
    if (!socket)
        return false;
    socket_close(porter->socket);
    porter->socket = socket;
    return endpoint_parse(bound, 0, endpoint, err);
}

void porter_follow_route(struct porter *porter)
{
    const struct worker_options *options = porter->options;
    struct endpoint given = {0}, own;
    struct error err;
    char host[HOST_SIZE];
    if (endpoint_is_private(porter->address) || options->advertise ||
        (options->listen && !endpoint_parse(options->listen, 0, &given, &err)) ||
        !endpoint_is_wildcard(&given) || !endpoint_parse(porter->address, 0, &own, &err) ||
        !face_broker(options, host, &err) || strcmp(host, own.host) == 0)
        return;
    memcpy(own.host, host, sizeof own.host);
    if (!options->listen && !move_to(porter, &own, &err)) {
        log_warning("%s", err.text);
        return;
    }
    endpoint_format(&own, porter->address);
    log_info("now listening for other workers at %s", porter->address);
}

const char *porter_address(const struct porter *porter)
{
    return porter->address;
}

void *porter_socket(const struct porter *porter)
{
    return porter->socket;
}

static bool asks_about(const Pb__Delivery *probe, uint64_t serial)
{
    return serial >= probe->oldest && serial < probe->serial;
}

/* An answer now would only have the early posts sent again at once. */
static bool should_wait(const struct porter *porter, const Pb__Delivery *probe)
{
    for (const struct arrival *held = porter->early; held; held = held->next)
        if (held->delivery->post &&
            (porter->early_bytes >= EARLY_BYTES || asks_about(probe, held->delivery->serial)))
            return true;
    return false;
}

static void answer(struct porter *porter, const struct arrival *probe)
{
    uint64_t serials[MOST_LISTED];
    Pb__Receipt receipt = PB__RECEIPT__INIT;
    receipt.serial = probe->delivery->serial;
    receipt.accepted = serials;
    for (size_t i = 0; i < porter->accepted_count && i < REMEMBERED; i++)
        if (asks_about(probe->delivery, porter->accepted[i]) && receipt.n_accepted < MOST_LISTED)
            serials[receipt.n_accepted++] = porter->accepted[i];
    socket_send_message(porter->socket, &probe->route, CHANNEL_RECEIPT, &receipt.base);
}

/* Returns whether the arrival has been dealt with. */
static bool offer(struct porter *porter, const struct arrival *arrival, porter_accepts *accept,
                  void *context)
{
    const Pb__Delivery *delivery = arrival->delivery;
    if (delivery->post ? !accept(context, delivery->post) : should_wait(porter, delivery))
        return false;
    if (delivery->post)
        porter->accepted[porter->accepted_count++ % REMEMBERED] = delivery->serial;
    else
        answer(porter, arrival);
    return true;
}

/* Takes over the arrival's arena, if there is room. */
static void hold(struct porter *porter, struct arrival *arrival)
{
    const size_t room = arrival->delivery->post ? EARLY_BYTES : SIZE_MAX;
    struct arrival *held = porter->early_bytes < room ? malloc(sizeof *held) : NULL;
    if (!held)
        return;
    *held = *arrival;
    held->time = monotonic_seconds();
    struct arrival **end = &porter->early;
    while (*end)
        end = &(*end)->next;
    *end = held;
    porter->early_bytes += held->size;
    arrival->arena = (struct arena){0};
}

void porter_receive(struct porter *porter, porter_accepts *accept, void *context)
{
    struct parcel parcel;
    for (int i = 0; i < BATCH && socket_receive(porter->socket, &parcel); i++) {
        struct error err;
        struct arrival arrival = {.route = parcel.route,
                                  .size = sizeof arrival + parcel.frame.size};
        arrival.delivery = frame_unpack(parcel.frame, CHANNEL_DELIVERY, &pb__delivery__descriptor,
                                        &arrival.arena, &err);
        parcel_release(&parcel);
        if (!arrival.delivery)
            log_warning("from another worker: %s", err.text);
        else if (arrival.delivery->worker == porter->worker &&
                 !offer(porter, &arrival, accept, context))
            hold(porter, &arrival);
        arena_release(&arrival.arena);
    }
}

void porter_retry(struct porter *porter, porter_accepts *accept, void *context)
{
    for (struct arrival **place = &porter->early; *place;) {
        const struct arrival *held = *place;
        if (offer(porter, held, accept, context) ||
            (held->delivery->post && monotonic_seconds() > held->time + EARLY_SECONDS))
            discard_early(porter, place);
        else
            place = &(*place)->next;
    }
}

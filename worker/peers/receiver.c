#include "worker/peers/receiver.h"

#include "common/clock.h"
#include "common/log.h"
#include "proto/socket.h"

#include <stdlib.h>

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

struct receiver {
    const struct listener *listener;
    uint64_t worker;
    receiver_accepts *accept;
    void *context;
    struct arrival *early; /* oldest first, so that a probe follows the posts that it asks about */
    size_t early_bytes;
    size_t accepted_count;
    uint64_t accepted[REMEMBERED]; /* a ring of serials */
};

struct receiver *receiver_new(const struct listener *listener, uint64_t worker,
                              receiver_accepts *accept, void *context, struct error *err)
{
    struct receiver *receiver = calloc(1, sizeof *receiver);
    if (!receiver) {
        (void)fail_memory(err);
        return NULL;
    }
    receiver->listener = listener;
    receiver->worker = worker;
    receiver->accept = accept;
    receiver->context = context;
    return receiver;
}

static void discard_early(struct receiver *receiver, struct arrival **place)
{
    struct arrival *arrival = *place;
    *place = arrival->next;
    receiver->early_bytes -= arrival->size;
    arena_release(&arrival->arena);
    free(arrival);
}

void receiver_destroy(struct receiver *receiver)
{
    if (!receiver)
        return;
    while (receiver->early)
        discard_early(receiver, &receiver->early);

    free(receiver);
}

static bool asks_about(const Pb__Delivery *probe, uint64_t serial)
{
    return serial >= probe->oldest && serial < probe->serial;
}

/* An answer now would only have the early posts sent again at once. */
static bool should_wait(const struct receiver *receiver, const Pb__Delivery *probe)
{
    for (const struct arrival *held = receiver->early; held; held = held->next)
        if (held->delivery->post &&
            (receiver->early_bytes >= EARLY_BYTES || asks_about(probe, held->delivery->serial)))
            return true;
    return false;
}

static void answer(struct receiver *receiver, const struct arrival *probe)
{
    uint64_t serials[MOST_LISTED];
    Pb__Receipt receipt = PB__RECEIPT__INIT;
    receipt.serial = probe->delivery->serial;
    receipt.accepted = serials;
    for (size_t i = 0; i < receiver->accepted_count && i < REMEMBERED; i++)
        if (asks_about(probe->delivery, receiver->accepted[i]) && receipt.n_accepted < MOST_LISTED)
            serials[receipt.n_accepted++] = receiver->accepted[i];
    socket_send_message(receiver->listener->socket, &probe->route, CHANNEL_RECEIPT, &receipt.base);
}

/* Returns whether the arrival has been dealt with. */
static bool offer(struct receiver *receiver, const struct arrival *arrival)
{
    const Pb__Delivery *delivery = arrival->delivery;
    if (delivery->post ? !receiver->accept(receiver->context, delivery->post)
                       : should_wait(receiver, delivery))
        return false;
    if (delivery->post)
        receiver->accepted[receiver->accepted_count++ % REMEMBERED] = delivery->serial;
    else
        answer(receiver, arrival);
    return true;
}

/* Takes over the arrival's arena, if there is room. */
static void hold(struct receiver *receiver, struct arrival *arrival)
{
    const size_t room = arrival->delivery->post ? EARLY_BYTES : SIZE_MAX;
    struct arrival *held = receiver->early_bytes < room ? malloc(sizeof *held) : NULL;
    if (!held)
        return;
    *held = *arrival;
    held->time = clock_monotonic();
    struct arrival **end = &receiver->early;
    while (*end)
        end = &(*end)->next;
    *end = held;
    receiver->early_bytes += held->size;
    arrival->arena = (struct arena){0};
}

void receiver_read(struct receiver *receiver)
{
    struct parcel parcel;
    for (int i = 0; i < BATCH && socket_receive(receiver->listener->socket, &parcel); i++) {
        struct error err;
        struct arrival arrival = {.route = parcel.route,
                                  .size = sizeof arrival + parcel.frame.size};
        arrival.delivery = frame_unpack(parcel.frame, CHANNEL_DELIVERY, &pb__delivery__descriptor,
                                        &arrival.arena, &err);
        parcel_release(&parcel);
        if (!arrival.delivery)
            log_warning("from another worker: %s", err.text);
        else if (arrival.delivery->worker == receiver->worker && !offer(receiver, &arrival))
            hold(receiver, &arrival);
        arena_release(&arrival.arena);
    }
}

void receiver_retry(struct receiver *receiver)
{
    for (struct arrival **place = &receiver->early; *place;) {
        const struct arrival *held = *place;
        if (offer(receiver, held) ||
            (held->delivery->post && clock_monotonic() > held->time + EARLY_SECONDS))
            discard_early(receiver, place);
        else
            place = &(*place)->next;
    }
}

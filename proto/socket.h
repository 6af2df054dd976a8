/* ZeroMQ sockets that carry one frame in each message, and never block. TCP always has CURVE. A
 * private address admits only this user's processes. */
#pragma once

#include "proto/access.h"
#include "proto/frame.h"

#include <zmq.h>

enum {
    ROUTE_SIZE = 255,
    SOCKET_POLL_LIMIT = 256, /* items */
};

/* One connection to a listening socket. It changes when the other end connects again. */
struct route {
    uint8_t size;
    uint8_t id[ROUTE_SIZE];
};

/* A received message. It may not be copied. */
struct parcel {
    struct bytes frame;
    struct route route; /* on a listening socket */
    char key[KEY_SIZE]; /* the sender's proven public key there; empty on a private address */
    zmq_msg_t storage;
};

/* Makes the calling thread prompt (see proto/wakeup.h). Make none before a fork. */
void *socket_context_new(struct error *err);
void socket_context_destroy(void *context);

/* A ROUTER at a tcp:// or private address. `keys` may be NULL for a private one. `bound` may be
 * NULL, or gets the numeric address with the port that was chosen. */
void *socket_listen(void *context, const char *address, const struct key_pair *keys,
                    char bound[ENDPOINT_SIZE], struct error *err);

/* A DEALER that connects, and connects again, in the background. Sends are queued meanwhile. If
 * `monitor` is not NULL it gets a socket with the connection's events: see proto/line.h. */
void *socket_connect(void *context, const struct access *access, void **monitor, struct error *err);

/* Drops what is unsent. Takes NULL. */
void socket_close(void *socket);

/* Takes over frame.data. `route` is NULL on a DEALER. False if the route is gone, or if it has a
 * thousand messages unread. */
bool socket_send(void *socket, const struct route *route, struct bytes frame);

/* Packs and sends. Returns the frame's size, or 0 if it could not. */
size_t socket_send_message(void *socket, const struct route *route, enum channel channel,
                           const ProtobufCMessage *message);

/* The next message, if one is waiting. Those of the wrong shape are dropped. */
bool socket_receive(void *socket, struct parcel *parcel);
void parcel_release(struct parcel *parcel);

/* Waits until any item can be read, whatever its `events`, for up to `seconds`, which may be
 * infinite. It may end early with no event, as after a signal. */
void socket_poll(zmq_pollitem_t *items, size_t count, double seconds);

/* Becomes readable when something may have happened to a socket. Polling this in place of the
 * socket is cheaper, and right only if the last thing done to the socket was a receive that found
 * nothing. */
int socket_descriptor(void *socket);

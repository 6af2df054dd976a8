/* A worker's connection to the broker. */
#pragma once

#include "proto/line.h"
#include "proto/worker.pb-c.h"

struct uplink {
    void *context;
    const struct access *access;
    uint64_t worker, session;
    struct line line;
    bool is_connected, was_connected, is_known_down;
    size_t silent_ticks;
};

/* Borrows the access. */
bool uplink_open(struct uplink *uplink, void *context, const struct access *access,
                 struct error *err);

/* Gives what is unsent a moment to leave. */
void uplink_close(struct uplink *uplink);

/* Signs and sends a message. Without a connection it is dropped: the broker asks again. */
bool uplink_send(struct uplink *uplink, Pb__ToBroker *message, struct error *err);

/* Follows the connection's events, and says whether it has just been made. Fails if the broker
 * refuses this worker. */
bool uplink_follow(struct uplink *uplink, bool *has_connected, struct error *err);

/* The next order, in the arena, or NULL. */
const Pb__ToWorker *uplink_receive(struct uplink *uplink, struct arena *arena);

/* Once a second. After minutes of silence this connects afresh, and sets `has_given_up`. */
bool uplink_tick(struct uplink *uplink, bool *has_given_up, struct error *err);

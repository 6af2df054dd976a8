/* A worker's connection to the broker. */
#pragma once

#include "proto/line.h"
#include "proto/worker.pb-c.h"

struct broker_link {
    void *context;
    const struct access *access;
    uint64_t worker;  /* this process's identity */
    uint64_t session; /* the broker's, as last seen */
    struct line line;
    bool is_connected, was_connected, is_known_down;
    size_t silent_ticks;
};

/* Borrows the access. */
bool broker_link_open(struct broker_link *link, void *context, const struct access *access,
                      struct error *err);

/* Gives what is unsent a moment to leave. */
void broker_link_close(struct broker_link *link);

/* Sends a message under this identity and session. Without a connection it is dropped: the broker
 * asks again. */
bool broker_link_send(struct broker_link *link, Pb__ToBroker *message, struct error *err);

/* Follows the connection's events, and says whether it has just been made. Fails if the broker
 * refuses this worker. */
bool broker_link_follow(struct broker_link *link, bool *has_connected, struct error *err);

/* The next order, in the arena, or NULL. */
const Pb__ToWorker *broker_link_receive(struct broker_link *link, struct arena *arena);

/* Once a second. After minutes of silence this connects afresh, and sets `has_given_up`. */
bool broker_link_tick(struct broker_link *link, bool *has_given_up, struct error *err);

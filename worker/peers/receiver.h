/* Reads other workers' posts, and tells their senders which were accepted. */
#pragma once

#include "proto/peer.pb-c.h"
#include "worker/peers/listener.h"

/* False for a post that is ahead of this worker's own orders. It is offered again. */
typedef bool receiver_accepts(void *context, const Pb__Post *post);

struct receiver;

/* Borrows the listener. Ignores whatever is meant for another worker than this one. */
struct receiver *receiver_new(const struct listener *listener, uint64_t worker,
                              receiver_accepts *accept, void *context, struct error *err);
void receiver_destroy(struct receiver *receiver);

/* Offers the posts that have come. */
void receiver_read(struct receiver *receiver);

/* Offers the early ones again. Those held for a second are left for their senders to repeat. */
void receiver_retry(struct receiver *receiver);

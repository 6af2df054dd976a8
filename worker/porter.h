/* Listens for other workers' posts, and tells their senders which were accepted. */
#pragma once

#include "proto/peer.pb-c.h"
#include "proto/socket.h"
#include "worker/worker.h"

/* False for a post that is ahead of this worker's own orders. It is offered again. */
typedef bool porter_accepts(void *context, const Pb__Post *post);

struct porter;

/* Borrows the options, listens where they say, and on TCP admits only the workers' own key. */
struct porter *porter_new(void *context, const struct worker_options *options, uint64_t worker,
                          struct error *err);
void porter_destroy(struct porter *porter);

/* Moves to this machine's present address towards the broker, unless the options fix one. */
void porter_follow_route(struct porter *porter);

/* Where other workers reach this one. */
const char *porter_address(const struct porter *porter);

/* To poll. */
void *porter_socket(const struct porter *porter);

/* Offers the posts that have come. */
void porter_receive(struct porter *porter, porter_accepts *accept, void *context);

/* Offers the early ones again. Those held for a second are left for their senders to repeat. */
void porter_retry(struct porter *porter, porter_accepts *accept, void *context);

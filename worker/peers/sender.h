/* Sends posts to other workers, again and again until each is acknowledged. Nothing here waits. */
#pragma once

#include "proto/socket.h"
#include "worker/peers/kept_posts.h"

enum {
    SENDER_POLL_LIMIT = 128 /* connections waited for at once; the rest are read at each tick */
};

/* Told of a post to a worker that has not answered for 10 s, and again every 10 s. */
typedef void sender_complaint(void *context, const struct kept_post *kept, uint64_t worker,
                              const char *address);

struct sender;

/* All workers have the same keys. */
struct sender *sender_new(void *context, const struct key_pair *keys, struct error *err);
void sender_destroy(struct sender *sender);

/* Borrows the post until it is acknowledged or recalled. Fails only for want of memory. */
bool sender_send(struct sender *sender, struct kept_post *kept, uint64_t worker,
                 const char *address, struct error *err);

/* Gives up on a post, if it is still on its way. */
void sender_recall(struct kept_post *kept);

/* Fills items for the connections on which receipts are due, and returns their number. */
size_t sender_poll_items(const struct sender *sender, zmq_pollitem_t items[SENDER_POLL_LIMIT]);

/* Reads the receipts that have come, and sends what was held back for them. */
void sender_collect(struct sender *sender);

/* Once a second: probes workers that owe receipts, and closes connections that are not used. */
void sender_tick(struct sender *sender, sender_complaint *complain, void *context);

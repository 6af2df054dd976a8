/* What one job's computing thread receives: its current order, and the vectors that have come for
 * that order's partitions. Only the first vector at each address counts. */
#pragma once

#include "worker/engine.h"
#include "worker/peers/spill_buffer.h"

#include <pthread.h>

enum order_kind {
    ORDER_REST, /* only stops the order before */
    ORDER_SURVEY,
    ORDER_EVALUATE,
    ORDER_RETIRE, /* ends the thread */
};

struct order {
    enum order_kind kind;
    uint64_t id;             /* marks all that comes of it */
    struct bytes evaluation; /* a frame, owned by whoever has the order */
    double received;         /* on the monotonic clock */
};

/* One vector on its way between two partitions. */
struct payload {
    struct address address;
    double clock;       /* the sender's, on the critical path */
    bool is_packed;     /* a frame from array_pack; otherwise plain doubles */
    struct bytes bytes; /* owned by whoever has the payload */
};

/* A partition, as both threads see it. */
struct partition_flags {
    bool is_ours;
    bool has_news; /* a vector has come since the computing thread last looked */
};

struct mailbox {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    /* Set from when an order is placed until it is taken. What follows then belongs to that order,
     * so the work on the one before must stop, and leave it alone. */
    atomic_bool superseded;
    struct order order;
    struct partition_flags *flags;
    void *vectors; /* a search tree, by address */
    struct spill_buffer buffer;
};

void mailbox_init(struct mailbox *mailbox);
void mailbox_release(struct mailbox *mailbox);

/* For the main thread: replaces the order, and takes it over with the flags of its partitions. */
void mailbox_place_order(struct mailbox *mailbox, struct order order,
                         struct partition_flags *flags);

/* For the main thread: adds a partition to those that the current order has here. */
void mailbox_adopt(struct mailbox *mailbox, size_t partition);

/* For the main thread: takes over a payload for one of those, even if it fails. */
bool mailbox_deliver(struct mailbox *mailbox, struct payload payload, struct error *err);

/* The rest are for the computing thread. This one waits for the next order. */
struct order mailbox_take_order(struct mailbox *mailbox);

/* Like mailbox_deliver, but drops the payload if the order that it comes from is superseded. */
bool mailbox_deliver_own(struct mailbox *mailbox, struct payload payload, struct error *err);

/* With the lock held. */
bool mailbox_has(const struct mailbox *mailbox, struct address address);

/* With the lock held: hands over a payload that it has. The address stays used. */
bool mailbox_take(struct mailbox *mailbox, struct address address, struct payload *payload,
                  struct error *err);

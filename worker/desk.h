/* Where the talking thread leaves orders and mail for one job's computing thread. */
#pragma once

#include "worker/inbox.h"

#include <pthread.h>

enum order_kind {
    ORDER_REST,
    ORDER_SURVEY,
    ORDER_EVALUATE,
    ORDER_RETIRE,
};

struct order {
    enum order_kind kind;
    uint64_t ticket;         /* marks all that comes of it */
    struct bytes evaluation; /* a frame, owned by whoever has the order */
    double received;         /* on the monotonic clock */
};

/* A partition, as both threads see it. */
struct tray {
    bool is_ours;
    bool has_news; /* mail has come since the computing thread last looked */
};

struct desk {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    /* Set from when an order is placed until it is taken. What follows then belongs to that order,
     * so the work on the one before must stop, and leave it alone. */
    atomic_bool superseded;
    struct order order;
    struct tray *trays;
    struct inbox inbox;
};

void desk_init(struct desk *desk);
void desk_release(struct desk *desk);

/* Replaces the order, and takes it over with a tray for each of its partitions. */
void desk_place(struct desk *desk, struct order order, struct tray *trays);

/* Waits for the next order. */
struct order desk_take(struct desk *desk);

/* Adds a partition to those that the current order has here. */
void desk_adopt(struct desk *desk, size_t partition);

/* Takes over mail for one of those. */
bool desk_deliver(struct desk *desk, struct mail mail, struct error *err);

/* What the computing threads want sent. The main thread, which owns the sockets, collects it. */
#pragma once

#include "proto/worker.pb-c.h"
#include "worker/compute/mailbox.h"

#include <pthread.h>
#include <sys/queue.h>

/* Either an answer for the broker, or a vector for another worker. */
struct outgoing {
    STAILQ_ENTRY(outgoing) next;
    uint64_t order_id;      /* of the order that it comes from */
    struct arena arena;     /* holds the answer's body */
    Pb__ToBroker answer;    /* without its job, round and the like, which the main thread adds */
    struct payload payload; /* if the answer has no body */
    size_t raw_bytes;       /* of the payload before it was packed */
};

STAILQ_HEAD(outgoing_list, outgoing);

struct send_queue {
    pthread_mutex_t lock;
    struct outgoing_list list;
    int wake_fd; /* an eventfd, readable when there is something to collect */
};

/* NULL if there is no memory. */
struct outgoing *outgoing_new(uint64_t order_id);
struct outgoing *outgoing_of_failure(uint64_t order_id, const struct error *cause);
void outgoing_destroy(struct outgoing *outgoing);
void outgoing_list_clear(struct outgoing_list *list);

struct send_queue *send_queue_new(struct error *err);
void send_queue_destroy(struct send_queue *queue);

/* Takes over the item. */
void send_queue_add(struct send_queue *queue, struct outgoing *outgoing);

/* Moves them all to an uninitialised list, oldest first. */
void send_queue_collect(struct send_queue *queue, struct outgoing_list *list);

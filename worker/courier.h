/* Takes letters to other workers, again and again until each is acknowledged. */
#pragma once

#include "proto/peer.pb-c.h"
#include "proto/socket.h"
#include "worker/spool.h"

#include <sys/queue.h>

enum {
    COURIER_POLL_LIMIT = 128 /* connections waited for at once; the rest are read at each tick */
};

/* Its sender owns it, and keeps it and its spool in place until it is recalled. */
struct letter {
    Pb__Post post; /* without the values, which are in the stash */
    struct stash stash;
    const struct spool *spool;

    /* The courier's own. */
    struct link *link; /* NULL unless it is on its way */
    uint64_t serial;
    TAILQ_ENTRY(letter) next;
};

/* Told of a letter to a worker that has not answered for 10 s, and again every 10 s. */
typedef void courier_complains(void *context, const struct letter *letter, uint64_t worker,
                               const char *address);

struct courier;

/* All workers have the same keys. */
struct courier *courier_new(void *context, const struct key_pair *keys, struct error *err);
void courier_destroy(struct courier *courier);

bool courier_send(struct courier *courier, struct letter *letter, uint64_t worker,
                  const char *address, struct error *err);

/* Gives up on a letter, if it is still on its way. */
void courier_recall(struct letter *letter);

/* Fills items for the connections on which receipts are due, and returns their number. */
size_t courier_poll_items(const struct courier *courier, zmq_pollitem_t items[COURIER_POLL_LIMIT]);

/* Reads the receipts that have come, and sends what was held back for them. */
void courier_collect(struct courier *courier);

/* Once a second: probes workers that owe receipts, and closes connections that are not used. */
void courier_tick(struct courier *courier, courier_complains *complain, void *context);

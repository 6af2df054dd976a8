/* The vectors that have come for this worker's partitions in one evaluation. Only the first at each
 * address counts. A zeroed inbox is empty and ready. */
#pragma once

#include "worker/engine.h"
#include "worker/spool.h"

struct mail {
    struct address address;
    double clock;       /* the sender's, on the critical path */
    bool is_packed;     /* a frame from array_pack; otherwise plain doubles */
    struct bytes bytes; /* owned by whoever has the mail */
};

struct inbox {
    void *slots; /* a search tree */
    struct spool spool;
};

/* Takes over the mail, even if it fails. */
bool inbox_put(struct inbox *inbox, struct mail mail, struct error *err);

bool inbox_has(const struct inbox *inbox, struct address address);

/* Hands over mail that it has. The address stays used. */
bool inbox_take(struct inbox *inbox, struct address address, struct mail *mail, struct error *err);

void inbox_clear(struct inbox *inbox);

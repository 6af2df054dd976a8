/* Problems that are still arriving, piece by piece. */
#pragma once

#include "proto/frame.h"
#include "proto/worker.pb-c.h"

struct upload {
    struct upload *next;
    uint64_t job;
    struct bytes problem;
    size_t received;
};

struct upload *upload_find(struct upload *uploads, uint64_t job);

/* Adds the piece if it is the next one, and sets `grown` to its upload; else to NULL. */
bool upload_add(struct upload **uploads, const Pb__Load *piece, struct upload **grown,
                struct error *err);

/* Frees the job's upload, if it has one. */
void upload_drop(struct upload **uploads, uint64_t job);

/* Problems that are still arriving, piece by piece. */
#pragma once

#include "proto/frame.h"
#include "proto/worker.pb-c.h"

struct problem_upload {
    struct problem_upload *next;
    uint64_t job;
    struct bytes problem;
    size_t received;
};

struct problem_upload *problem_upload_find(struct problem_upload *uploads, uint64_t job);

/* Adds the piece if it is the next one, and sets `grown` to its upload; else to NULL. */
bool problem_upload_add(struct problem_upload **uploads, const Pb__Load *piece,
                        struct problem_upload **grown, struct error *err);

/* Frees the job's upload, if it has one. */
void problem_upload_drop(struct problem_upload **uploads, uint64_t job);

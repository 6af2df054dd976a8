/* A job's numerics on one worker: its model, its buffers and the partitions assigned here.
 *
 * A partition is a deterministic sequence of stages. It talks to other partitions only by posting
 * them vectors, so one that is run again, anywhere, posts the same bits again. The engine knows no
 * socket, and one thread makes every call. */
#pragma once

#include "common/evaluation.h"

#include <stdatomic.h>

/* Names one vector within an evaluation. */
struct address {
    uint32_t from, to; /* partitions */
    uint32_t tag;      /* the algorithm's own */
};

/* Set in the tag of a checkpoint, so that its bytes are counted apart from other states'. */
static const uint32_t tag_checkpoint = 1U << 31;

/* The worker's delivery service. */
struct post {
    /* Copies the vector, and has it on its way before returning. */
    bool (*send)(void *context, struct address address, const double *values, size_t count,
                 struct error *err);
    void *context;
};

/* A partition's next stage. */
struct stage {
    bool finished; /* there is none, and the share is ready */
    bool waits;    /* it can run only when `awaited` has arrived */
    struct address awaited;
    int urgency; /* of the stages that can run, take the most urgent, and then the earliest */
    enum phase phase;
};

struct engine_options {
    struct post post;
    const atomic_bool *cancelled; /* polled in every time loop, which then fails as cancelled */
    const char *plugin_dir;       /* may be NULL */
    size_t memory;                /* the bytes of trajectory that `auto` may use */
};

struct engine;

/* Borrows the problem until engine_destroy, and writes each evaluation's controls into it. */
struct engine *engine_new(struct problem *problem, const struct engine_options *options,
                          struct error *err);
void engine_destroy(struct engine *engine);

/* For the task `check`, this also tests a plugin's derivatives against each other. */
bool engine_survey(struct engine *engine, struct survey *survey, struct error *err);

/* Abandons any earlier evaluation, and copies what it needs of this one. */
bool engine_begin(struct engine *engine, const struct evaluation *evaluation, struct error *err);

/* Takes on a partition of the current evaluation, from its first stage. May come at any time. */
bool engine_adopt(struct engine *engine, size_t partition, struct error *err);

struct stage engine_next(const struct engine *engine, size_t partition);

/* Runs the next stage. `values` is the awaited vector, or NULL if the stage waits for none. */
bool engine_run(struct engine *engine, size_t partition, const double *values, size_t count,
                struct error *err);

/* A finished partition's share, valid until the next engine_begin. */
const struct share *engine_share(const struct engine *engine, size_t partition);

/* One partition's interval in one window, and what its direct solve leaves for its adjoint.
 *
 * A slot owns the times in (from, to], and the first also owns the start. */
#pragma once

#include "worker/algorithms/context.h"
#include "worker/algorithms/outline.h"

/* Paraexp splits a solution into these, and adds them wherever it is needed. */
enum part {
    PART_INHOMOGENEOUS,
    PART_HOMOGENEOUS,
};

/* A curve whose size counts against the worker's memory. */
struct stored_curve {
    struct curve curve;
    size_t bytes, mark;
};

/* What a slot knows of one measure. */
struct view {
    size_t first, end; /* the slot's readings */
    size_t next;       /* the one that a solve comes to next */
    double *values;    /* a row for each of the measure's times: C q, and later the residual */
    struct stored_curve seen[BLEND_PARTS]; /* C q(t) for tracking, if q itself is not stored */
    struct stored_curve twin;              /* the target for tracking */
    double *twin_end;                      /* and for a terminal term */
};

struct slot {
    size_t index;
    double from, to;
    struct stored_curve parts[BLEND_PARTS];
    struct view *views;
    size_t twins_index; /* the slot that the twins' values are for */
    double peak;        /* of the state's norm */
    struct outline outline;
};

bool slot_alloc(struct slot *slot, const struct context *context, struct arena *arena,
                struct error *err);
void slot_release(struct slot *slot, struct context *context);

/* Moves the slot, and empties it of all but the twins' values. Only a slot that `records` gets
 * readings. */
void slot_place(struct slot *slot, const struct context *context, size_t index, bool records);

bool slot_lacks_twins(const struct slot *slot, const struct context *context);
bool slot_solve_twins(struct slot *slot, struct context *context, struct error *err);

struct blend slot_trajectory(const struct slot *slot);

/* The stored state of a nonlinear model, whose trajectory has one part. */
void slot_state(const struct slot *slot, double t, double *q);

/* C q - target, for a tracking term. */
struct blend slot_residual(const struct slot *slot, const struct context *context, size_t measure);

void stored_curve_reset(struct stored_curve *store, size_t width);
void stored_curve_release(struct stored_curve *store, struct context *context);

/* Appends probe · series, or only counts it if the evaluation is void. The probe may be NULL. */
bool stored_curve_append(struct stored_curve *store, struct context *context, double from,
                         double to, struct block series, const struct probe *probe,
                         struct error *err);

/* Takes what is wanted from inside the steps, without ever forming the state there.
 *
 * Every method writes its solution on a step as x(τ) = Σⱼ cⱼ(τ) vⱼ: some basis vectors, and a table
 * of scalar functions. Whatever is linear in x is then a combination of the basis vectors too. */
#pragma once

#include "worker/numerics/curves/probe.h"
#include "worker/numerics/curves/projection.h"

enum {
    RECORDER_BASIS = 8192 /* the most basis vectors in a step */
};

enum tap_use {
    TAP_READINGS,  /* at single times, of which `next` is the first */
    TAP_INTEGRALS, /* against functions that are smooth until `next` */
    TAP_SQUARES,   /* integrated over all time */
};

/* Follows probe · x through a window. */
struct tap {
    const struct probe *probe;
    enum tap_use use;
    double next;
    struct curve trace; /* on the solve's clock; empty for readings if none lies inside */
    double *seen;       /* room for probe · vⱼ, RECORDER_BASIS times */
};

struct record_request {
    size_t terms; /* Legendre coefficients of the state */
    struct tap *taps;
    size_t tap_count;
    /* Functions of the problem's time. The state is integrated against each of their components. */
    const struct curve *const *tests;
    size_t test_count;
};

struct recorder {
    struct record_request request;
    size_t size;
    bool backwards;
    double from, to;   /* the window */
    struct block sums; /* the coefficients and then the integrals; sums.data has room for them */
    double *weights;   /* RECORDER_BASIS for each sum */
    double *moments;   /* LEGENDRE_TERMS for each component of a test */
    bool is_blank;     /* nothing has been written to the sums yet */
    double step_from, step_to;
    const struct curve *table;
};

/* Room for coefficients, and for tests with this many components in all. */
void recorder_alloc(struct recorder *recorder, size_t size, size_t components, struct arena *arena);

/* Starts a window, and returns whether there is anything to record in it. */
bool recorder_begin(struct recorder *recorder, const struct record_request *request, bool backwards,
                    double from, double to);

/* A step within the window: its table, on [0, 1]; then its basis in order, in any portions; then
 * the number of basis vectors that there were. */
void recorder_open(struct recorder *recorder, double from, double to, const struct curve *table);
void recorder_feed(struct recorder *recorder, struct block basis, size_t first);
bool recorder_close(struct recorder *recorder, size_t count, struct error *err);

/* A step on which the state is zero. */
bool recorder_skip(struct recorder *recorder, double from, double to, struct error *err);

/* How soon after a step's start the solution must be right, not only on average; 0 for at once. */
double recorder_resolution(const struct recorder *recorder, double from);

static inline struct block recorder_series(const struct recorder *recorder)
{
    return block_part(recorder->sums, 0, recorder->request.terms);
}

static inline struct block recorder_integrals(const struct recorder *recorder)
{
    const size_t terms = recorder->request.terms;
    return block_part(recorder->sums, terms, recorder->sums.count - terms);
}

/* Solves one equation, a window at a time, with any stepper.
 *
 * A window crosses no edge of the source. If the state itself is wanted, the window is also short
 * enough for one Legendre series to hold it, however many steps that takes. */
#pragma once

#include "worker/numerics/curves/windows.h"
#include "worker/numerics/steppers/collocation.h"
#include "worker/numerics/steppers/runge.h"

struct flow {
    enum field_kind kind;
    struct generator *generator; /* with its spectrum, for FIELD_LINEAR */
    enum stepper_kind stepper;
    enum propagator_kind propagator;
    struct accuracy accuracy;
    const struct load *loads;
    size_t load_count;
    struct blend trajectory; /* for FIELD_ADJOINT */
    double cost_weight;
    bool may_pulse;
};

struct march_request {
    bool wants_series;
    bool is_read;                 /* values will be taken from the series, not only integrals */
    bool is_smooth;               /* try to go from each edge to the next in one window */
    struct record_request record; /* but for its `terms` */
};

/* Everything that a solve needs is allocated once, and serves one solve after another. */
struct march {
    struct flow flow;
    struct march_request request;

    /* The last window, on the solve's clock, and what was recorded in it. */
    double from, clock;
    double *state; /* at `clock`; call march_jolt after changing it */
    struct block series;
    double start_norm, norm; /* of the state: at `from`, and now */
    double peak;             /* the largest so far, also of what a source raises within a window */
    struct recorder recorder;

    struct windows windows;
    double break_clock; /* of the last break, and the products until then */
    size_t break_products;
    double *start;
    struct source source;
    struct source_scratch scratch; /* free for the caller between windows */
    struct field field;
    struct propagator propagator;
    struct runge runge;
    struct collocation collocation;
};

/* For states of `size` numbers, blends of up to `widest`, and tests with so many components. The
 * march lives in the arena, but must be released before it. */
struct march *march_new(size_t size, size_t widest, size_t components, struct arena *arena);
void march_release(struct march *march);

/* A start that is NULL is zero. The result depends on nothing that came before. */
bool march_begin(struct march *march, const struct flow *flow, const struct march_request *request,
                 double clock, const double *start, struct error *err);

/* Crosses one window, which ends at `stop` at the latest. */
bool march_step(struct march *march, double stop, struct error *err);

void march_jolt(struct march *march);

/* Between solves: finds a generator's spectrum, in the march's own room. A nonlinear model is first
 * linearised at (t, q). */
bool march_look(struct march *march, struct generator *generator, double t, const double *q,
                struct error *err);

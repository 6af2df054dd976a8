/* The equation with one set of inputs, ready to solve: the job's own, or a twin's. */
#pragma once

#include "common/problem.h"
#include "worker/engine.h"
#include "worker/numerics/march.h"

struct scenario {
    const struct problem *problem;
    const struct inputs *inputs;
    struct model *model;
    bool owns_model;
    struct generator direct, adjoint;
    double *parameters; /* those that the spectrum was found for */
    bool is_ready;

    /* For each forcing. */
    struct probe *shapes;
    struct curve *tables; /* the signal, where it is a series */
    struct load *loads;   /* with room for one more */
};

/* Builds its own model unless it is given one to share. Release it even if this fails. */
bool scenario_open(struct scenario *scenario, const struct problem *problem,
                   const struct inputs *inputs, struct model *shared,
                   const struct engine_options *options, struct arena *arena, struct error *err);
void scenario_release(struct scenario *scenario);

/* Follows a change in the inputs, and must come before the first solve. */
bool scenario_update(struct scenario *scenario, struct march *march, struct error *err);

/* The direct equation with its forcing, as a plan would solve it. */
struct flow scenario_flow(struct scenario *scenario, const struct solver *plan);

static inline const struct curve *scenario_signal(const struct scenario *scenario, size_t forcing)
{
    return scenario->loads[forcing].blend.parts[0];
}

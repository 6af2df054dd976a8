#include "worker/algorithms/pilot.h"

#include "common/clock.h"
#include "worker/numerics/propagators/spectrum.h"

#include <math.h>

/* A flight is repeated until the repeats have taken this long, since the first few find the cache
 * cold. */
static const double least_seconds = 1.5e-3;

/* A pilot gives up much sooner than a solve would. */
static const double pilot_effort = 1e5;

enum {
    MOST_REPEATS = 8
};

static bool leap(struct context *context, const struct flow *flow, double length, double *seconds,
                 struct error *err)
{
    const double start = clock_thread_cpu();
    const bool ok =
        march_begin(context->march, flow, &(struct march_request){0}, 0, context->work.data, err) &&
        march_step(context->march, length, err);
    *seconds = clock_thread_cpu() - start;
    return ok;
}

bool pilot_fly(struct context *context, enum propagator_kind propagator, double length,
               double tolerance, struct pilot *pilot, struct error *err)
{
    struct generator *generator = &context->scenario.direct;
    const struct flow flow = {
        .kind = FIELD_LINEAR,
        .generator = generator,
        .stepper = STEPPER_EXPONENTIAL,
        .propagator = propagator,
        .accuracy = {tolerance, .horizon = context->problem->duration, .effort = pilot_effort},
    };
    spectrum_scatter(generator, context->work.data);
    const size_t products = generator->products;
    double first = 0, total = 0;
    *pilot = (struct pilot){0};
    if (!leap(context, &flow, length, &first, err))
        return err->kind == ERROR_SOLVE || err->kind == ERROR_METHOD;
    *pilot = (struct pilot){(double)(generator->products - products), first, 0};
    for (size_t i = 0; i < MOST_REPEATS && total < least_seconds; i++) {
        double seconds = 0;
        if (!leap(context, &flow, length, &seconds, err))
            return false;
        total += seconds;
        pilot->seconds = fmin(pilot->seconds, seconds);
    }
    pilot->setup = first - pilot->seconds;
    return true;
}

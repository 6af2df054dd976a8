/* A short solve that shows what this job's products really cost, on this machine. */
#pragma once

#include "worker/algorithms/context.h"

struct pilot {
    double products; /* 0 if the propagator could not do it */
    double seconds;  /* once its buffers and factorisations are there */
    double setup;    /* what it took to make them */
};

/* Leaps a rough state over a length of time, with the Jacobian as last frozen if the model is
 * nonlinear. Fails only if the job is cancelled, or the system fails us. */
bool pilot_fly(struct context *context, enum propagator_kind propagator, double length,
               double tolerance, struct pilot *pilot, struct error *err);

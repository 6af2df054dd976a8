/* Finds out where a generator's eigenvalues lie. */
#pragma once

#include "worker/numerics/generator.h"
#include "worker/numerics/propagators/arnoldi.h"

/* Sets the generator's spectrum and frequency, from the model if it knows them, and else from the
 * Ritz values of a fixed pseudo-random vector. Fails if the operator is not finite. */
bool spectrum_estimate(struct generator *generator, struct arnoldi *arnoldi, struct error *err);

/* Writes that vector, which has a part of about equal size in every mode. */
void spectrum_scatter(const struct generator *generator, double *x);

/* When a Chebyshev step takes a lead of Taylor terms (see expansion.h), and what that allows it. */
#pragma once

#include "worker/numerics/propagators/expansion.h"

/* A lead costs a rough state a degree or two, so it is tried ever more seldom while it fails. */
struct lead {
    size_t rest;  /* the steps until the next try */
    size_t pause; /* and until the one after, if that fails */
    double peak;  /* of the norms that lead_has_dwindled was given */
};

/* A solve often starts with a transient, so its first step has no lead. */
struct lead lead_start(void);

static inline bool lead_is_due(const struct lead *lead)
{
    return lead->rest == 0;
}

/* Whether the errors of steps with a lead die before they pile up. */
bool lead_errors_fade(const struct generator *generator);

/* Whether the state has decayed by many orders since the solve began. Errors that fade no faster
 * than it does pile up beside it, a little with each order. */
bool lead_has_dwindled(struct lead *lead, double norm);

/* The relative error allowed in a step with a lead: its share of the tolerance, or more where its
 * errors fade. `roughness` is the norm of the last Taylor vector, relative to the state's, and
 * `degree` is what the step would need for its share. */
double lead_tolerance(const struct expansion *expansion, const struct generator *generator,
                      const struct step *step, double roughness, size_t degree);

/* Notes a step that goes to this degree. `advantage` is how many times larger the coefficients of
 * its tail may be, thanks to its lead if it has one. */
void lead_learn(struct lead *lead, const struct expansion *expansion, size_t degree,
                double advantage);

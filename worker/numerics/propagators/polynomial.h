/* The `chebyshev` and `leja` propagators: a short recurrence, one fused pass for each degree. */
#pragma once

#include "worker/numerics/propagators/lead.h"

struct polynomial {
    struct expansion expansion;
    struct block ring; /* the latest basis vectors */
    size_t first;      /* the degree that starts the ring: 1 where the state itself serves for 0 */
    struct block extras;    /* the source's part in the next few */
    struct support support; /* of the source */
    double *sum;
    struct lead lead;
};

void polynomial_alloc(struct polynomial *polynomial, size_t size, struct arena *arena);

/* Forgets all earlier steps. `leja` is NULL for Faber polynomials. */
void polynomial_reset(struct polynomial *polynomial, struct leja *leja);

/* `norm` is the state's. A step that is too long has spoiled the recorder's window. */
enum step_result polynomial_step(struct polynomial *polynomial, struct generator *generator,
                                 const struct step *step, double norm, struct error *err);

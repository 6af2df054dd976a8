#include "worker/numerics/propagators/reduction.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    SOFTENING_SQUARES = 5
};

/* What the solves themselves leave of a stiff step, however short. */
static const double inherent_rounding = 1e-11;
static const double most_softening = 0.01;

static struct block copy_to(double *room, struct block a)
{
    for (size_t j = 0; j < a.count; j++)
        memcpy(room + j * a.count, block_vector(a, j), a.count * sizeof *room);
    return (struct block){room, a.count, a.count};
}

/* a ← factor (I - a). */
static void complement(struct block a, double factor)
{
    for (size_t i = 0; i < a.count; i++)
        *dense_entry(a, i, i) -= 1;
    vector_scale(a.count * a.count, -factor, a.data, a.data);
}

/* H = (length / shift) (I - R⁻¹), where the resolvent R is overwritten. */
static bool invert(struct block resolvent, double shifts, struct block h)
{
    if (!dense_invert(resolvent, h))
        return false;
    complement(h, shifts);
    return true;
}

/* exp(H) has a rounding error of ε ‖H‖, which a mode as stiff as a penalty makes useless.
 * R + δ (I - R)³² slows such modes to a rate that rounding can bear, and leaves the slow ones as
 * they are. Returns how much of the state is in them. */
static double soften(struct reduction *reduction, struct block resolvent, double delta)
{
    const size_t m = resolvent.count;
    const struct block power = copy_to(reduction->room[2], resolvent);
    complement(power, 1);
    for (int i = 0; i < SOFTENING_SQUARES; i++) {
        block_combine(m, power, power.data, m, false, reduction->h);
        copy_to(power.data, reduction->h);
    }
    vector_add(m * m, delta, power.data, resolvent.data);
    return vector_norm(m, NULL, power.data);
}

bool reduction_find(struct reduction *reduction, struct arnoldi *arnoldi, const struct step *step,
                    double shift, double resolution)
{
    const struct block hessenberg = arnoldi_matrix(arnoldi);
    const double length = step->to - step->from;
    const double largest = fmax(step_rounding(step), inherent_rounding) / DBL_EPSILON;
    const struct block h = reduction->h = copy_to(reduction->room[0], hessenberg);
    reduction->error = 0;
    if (shift == 0) {
        vector_scale(h.count * h.count, length, h.data, h.data);
        return dense_norm(h) <= largest;
    }
    if (invert(copy_to(reduction->room[1], hessenberg), length / shift, h) &&
        dense_norm(h) <= largest)
        return true;

    /* The slowed modes are wrong until they have died, which in the mean is very little. */
    const double delta = 8 * length / (shift * largest);
    const struct block resolvent = copy_to(reduction->room[1], hessenberg);
    reduction->error =
        soften(reduction, resolvent, delta) * (resolution < 100 * delta * shift ? 1 : delta);
    return delta < most_softening && invert(resolvent, length / shift, h);
}

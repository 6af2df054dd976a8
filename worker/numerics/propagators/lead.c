#include "worker/numerics/propagators/lead.h"

#include <math.h>

enum {
    FIRST_PAUSE = 2,
    LONGEST_PAUSE = 128,
};

/* Errors that die out lie where the state is rough, which may be just where a sensor looks. So they
 * get only this part of the tolerance. */
static const double fading_share = 0.05;

struct lead lead_start(void)
{
    return (struct lead){.rest = 1, .pause = FIRST_PAUSE};
}

/* A step of length h leaves the error g(z) z² x, with z = h L. After k more steps a mode z = -X +
 * iY holds g |z|² exp(-k X) of it, and on the ellipse Y² ≤ 2 b² h X / a. So the errors of all
 * earlier steps add up to no more than  g ‖x‖ Σₖ (4 / (e k)² + 2 b² h / (a e k)),  however many
 * they are. */
double lead_tolerance(const struct expansion *expansion, const struct generator *generator,
                      const struct step *step, double roughness)
{
    const struct spectrum spectrum = generator->spectrum;
    if (!generator->is_elliptic || !(spectrum.left < 0) || spectrum.right > 0)
        return step_tolerance(step);
    const double h = step->to - step->from, reach = h * ellipse_capacity(expansion->ellipse);
    const double decaying = 4 / (M_E * M_E) * (M_PI * M_PI / 6);
    const double turning = 4 * spectrum.height * spectrum.height * h / -spectrum.left *
                           (1 + log(step->accuracy.horizon / h)) / M_E;
    const double earlier = (decaying + turning) / (reach * reach);
    return fmax(step_tolerance(step),
                fading_share * step->accuracy.tolerance * roughness / (roughness + earlier));
}

/* How many times larger the lead has made a coefficient: what faber_divide makes of a geometric
 * series. */
static double growth(const struct expansion *expansion, size_t degree)
{
    const double fall = expansion->end[degree + 1] / expansion->end[degree];
    return pow((1 - fall) * (1 - ellipse_kappa(expansion->ellipse) * fall), -EXPANSION_LEAD);
}

void lead_learn(struct lead *lead, const struct expansion *expansion, size_t degree,
                double advantage)
{
    if (expansion->lead == 0) {
        lead->rest -= lead->rest > 0;
    } else if (degree + 1 < expansion->count && advantage > growth(expansion, degree)) {
        lead->pause = FIRST_PAUSE;
    } else {
        lead->rest = lead->pause;
        lead->pause *= lead->pause < LONGEST_PAUSE ? 2 : 1;
    }
}

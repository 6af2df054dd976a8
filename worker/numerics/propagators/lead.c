#include "worker/numerics/propagators/lead.h"

#include <math.h>

enum {
    FIRST_PAUSE = 2,
    LONGEST_PAUSE = 128,
};

/* Errors that die out lie where the state is rough, which may be just where a sensor looks. So they
 * get a smaller part of the tolerance than those that a source leaves in slow modes. */
static const double free_share = 0.05, forced_share = 0.25;

/* Over this much decay, the errors that keep pace with the state stay within the tolerance. */
static const double deepest_decay = 1e-12;

struct lead lead_start(void)
{
    return (struct lead){.rest = 1, .pause = FIRST_PAUSE};
}

/* The errors of slow modes cannot fade unless a step is exact at z = 0, which it is not on an
 * ellipse that is higher than it is wide. */
bool lead_errors_fade(const struct generator *generator)
{
    const struct spectrum spectrum = generator->spectrum;
    return generator->is_elliptic && spectrum.right <= 0 && spectrum.height < -spectrum.left / 2;
}

bool lead_has_dwindled(struct lead *lead, double norm)
{
    lead->peak = fmax(lead->peak, norm);
    return norm < deepest_decay * lead->peak;
}

/* A step of length h leaves the error g(z) h² x'', with z = h L. After k more steps a mode
 * z = -X + iY holds exp(-k X) of it, and on the ellipse Y² ≤ 2 b² h X / a. The next two functions
 * give the errors of all steps, as a multiple of the bound for one.
 *
 * The state's own part of h² x'' is z² x. Its earlier errors add up to no more than
 * g ‖x‖ Σₖ (4 / (e k)² + 2 b² h / (a e k)), however smooth the state is now. */
static double free_pile(const struct expansion *expansion, double horizon, double roughness)
{
    const struct ellipse ellipse = expansion->ellipse;
    const double h = expansion->length, reach = h * ellipse_capacity(ellipse);
    const double decaying = 4 / (M_E * M_E) * (M_PI * M_PI / 6);
    const double turning = 2 * ellipse.b * ellipse.b * h / ellipse.a * (1 + log(horizon / h)) / M_E;
    return 1 + (decaying + turning) / (reach * reach * roughness);
}

/* A source puts x'' into slow modes too, where the errors of 1 / X steps, or of all, may add up.
 * But g(0) = 0, and the Faber polynomials of degrees d and d + 1 part with a slope below (2d + 1) /
 * reach.
 */
static double forced_pile(const struct expansion *expansion, double horizon, size_t degree)
{
    const struct ellipse ellipse = expansion->ellipse;
    const double reach = expansion->length * ellipse_capacity(ellipse);
    const double resonance = hypot(1, ellipse.b * sqrt(horizon / ellipse.a));
    return 1 + resonance * ((double)(degree - expansion->lead) + 0.5) / reach;
}

double lead_tolerance(const struct expansion *expansion, const struct generator *generator,
                      const struct step *step, double roughness, size_t degree)
{
    if (!lead_errors_fade(generator))
        return step_tolerance(step);
    const double horizon = step->accuracy.horizon;
    const double share = fmin(free_share / free_pile(expansion, horizon, roughness),
                              forced_share / forced_pile(expansion, horizon, degree));
    return fmax(step_tolerance(step), share * step->accuracy.tolerance);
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

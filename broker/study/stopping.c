#include "broker/study/stopping.h"

#include <float.h>
#include <math.h>

/* The default tolerances follow rtol, but a loose solver does not make a rough optimum converged.
 */
static const double loosest_default = 1e-6;
/* Slow progress can add up, so by default steps that still succeed go on to a smaller ftol. */
static const double ftol_share_when_lost = 0.1, ftol_share = 0.01;
/* A gradient may fall a millionfold from a wild start and still be far from the optimum. So the
 * default gtol also waits until J or the controls move by less than these fractions. */
static const double settled_decrease = 1e-4, settled_movement = 1e-5;
/* A small part of a promise, or of a tolerance. */
static const double sliver = 1e-3;

enum {
    RUN_LENGTH = 3 /* one small step may be an accident */
};

static double gtol_of(const struct problem *problem)
{
    const double given = problem->optimize.gtol;
    return given > 0 ? given : fmin(problem->solver.rtol, loosest_default);
}

static double ftol_of(const struct problem *problem, double share)
{
    const double given = problem->optimize.ftol;
    return given > 0 ? given : share * fmin(problem->solver.rtol, loosest_default);
}

static bool is_flat(const struct progress *progress, double ftol)
{
    return fmax(progress->decrease, fmax(progress->promise, progress->prospect)) <=
           ftol * progress->magnitude;
}

enum stop_reason stopping_after_step(struct stopping *stopping, const struct problem *problem,
                                     const struct progress *progress)
{
    const double magnitude = progress->magnitude, decrease = progress->decrease;
    const bool flat = is_flat(progress, ftol_of(problem, ftol_share));
    const bool noisy =
        decrease <= sliver * progress->promise && decrease <= problem->solver.rtol * magnitude;
    stopping->iterations++;
    stopping->flat = flat ? stopping->flat + 1 : 0;
    stopping->noisy = noisy ? stopping->noisy + 1 : 0;

    const bool settled = problem->optimize.gtol > 0 || progress->gradient == 0 ||
                         decrease <= settled_decrease * magnitude ||
                         progress->movement <= settled_movement;
    if (progress->gradient <= gtol_of(problem) && settled)
        return STOP_GTOL;
    if (stopping->flat >= RUN_LENGTH)
        return STOP_FTOL;
    if (stopping->noisy >= RUN_LENGTH)
        return STOP_LINE_SEARCH;
    return stopping->iterations >= problem->optimize.iterations ? STOP_ITERATIONS : STOP_NONE;
}

enum stop_reason stopping_when_lost(const struct problem *problem, const struct progress *progress)
{
    if (progress->gradient <= gtol_of(problem))
        return STOP_GTOL;
    return is_flat(progress, ftol_of(problem, ftol_share_when_lost)) ? STOP_FTOL : STOP_NONE;
}

bool stopping_negligible(const struct problem *problem, double change, double magnitude)
{
    const double tolerance = sliver * fmin(ftol_of(problem, ftol_share), problem->solver.rtol);
    return change <= fmax(tolerance, DBL_EPSILON) * magnitude;
}

#include "broker/study/stopping.h"

#include <float.h>
#include <math.h>

/* The default tolerances follow rtol, but a loose solver does not make a rough optimum converged.
 */
static const double LOOSEST_DEFAULT = 1e-6;
/* Slow progress can add up, so by default steps that still succeed go on to a smaller ftol. */
static const double FTOL_SHARE_WHEN_LOST = 0.1, FTOL_SHARE = 0.01;
/* A gradient may fall a millionfold from a wild start and still be far from the optimum. So the
 * default gtol also waits until J or the controls move by less than these fractions. */
static const double SETTLED_DECREASE = 1e-4, SETTLED_MOVEMENT = 1e-5;
/* A small part of a promise, or of a tolerance. */
static const double SLIVER = 1e-3;

enum {
    RUN_LENGTH = 3 /* one small step may be an accident */
};

static double gtol_of(const struct problem *problem)
{
    const double given = problem->optimize.gtol;
    return given > 0 ? given : fmin(problem->solver.rtol, LOOSEST_DEFAULT);
}

static double ftol_of(const struct problem *problem, double share)
{
    const double given = problem->optimize.ftol;
    return given > 0 ? given : share * fmin(problem->solver.rtol, LOOSEST_DEFAULT);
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
    const bool flat = is_flat(progress, ftol_of(problem, FTOL_SHARE));
    const bool noisy =
        decrease <= SLIVER * progress->promise && decrease <= problem->solver.rtol * magnitude;
    stopping->iterations++;
    stopping->flat = flat ? stopping->flat + 1 : 0;
    stopping->noisy = noisy ? stopping->noisy + 1 : 0;

    const bool settled = problem->optimize.gtol > 0 || progress->gradient == 0 ||
                         decrease <= SETTLED_DECREASE * magnitude ||
                         progress->movement <= SETTLED_MOVEMENT;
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
    return is_flat(progress, ftol_of(problem, FTOL_SHARE_WHEN_LOST)) ? STOP_FTOL : STOP_NONE;
}

bool stopping_negligible(const struct problem *problem, double change, double magnitude)
{
    const double tolerance = SLIVER * fmin(ftol_of(problem, FTOL_SHARE), problem->solver.rtol);
    return change <= fmax(tolerance, DBL_EPSILON) * magnitude;
}

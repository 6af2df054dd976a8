/* Projected gradient descent with a backtracking line search. Each search begins at the step of
 * Barzilai and Borwein, which the previous step's change of gradient gives for free. */
#include "broker/study/method.h"

#include <math.h>
#include <string.h>

/* The usual constants of Armijo's rule and of safeguarded backtracking. */
static const double sufficient_decrease = 1e-4, shortest_cut = 0.1, longest_cut = 0.5;
/* Where the last step found no positive curvature, the next tries this much further. */
static const double growth = 4;

struct descent {
    double length; /* the trial is z − length · gradient, projected */
    double value;  /* at the iterate */
    size_t accepted;
    bool searching;
    double vectors[]; /* the iterate, and then its gradient */
};

static bool descent_prepare(size_t size, size_t *memory_size, struct error *err)
{
    (void)err;
    *memory_size = sizeof(struct descent) + 2 * size * sizeof(double);
    return true;
}

static enum search_reply propose(struct search *search)
{
    const struct descent *descent = search->memory;
    const double *z = descent->vectors, *gradient = z + search->size;
    bool moves = false;
    for (size_t i = 0; i < search->size; i++) {
        const double unbounded = z[i] - descent->length * gradient[i];
        search->z[i] = fmin(fmax(unbounded, search->lower[i]), search->upper[i]);
        moves = moves || search->z[i] != z[i];
    }
    return moves ? SEARCH_TRIAL : SEARCH_LOST;
}

static enum search_reply begin_search(struct search *search)
{
    struct descent *descent = search->memory;
    descent->value = search->value;
    descent->searching = true;
    memcpy(descent->vectors, search->z, search->size * sizeof(double));
    memcpy(descent->vectors + search->size, search->gradient, search->size * sizeof(double));
    return propose(search);
}

static enum search_reply descent_start(struct search *search)
{
    struct descent *descent = search->memory;
    descent->length = 1;
    descent->accepted = 0;
    return begin_search(search);
}

static enum search_reply descent_step(struct search *search)
{
    struct descent *descent = search->memory;
    if (!descent->searching)
        return begin_search(search);

    const double *z = descent->vectors, *gradient = z + search->size;
    double slope = 0, ss = 0, sy = 0, yy = 0;
    for (size_t i = 0; i < search->size; i++) {
        const double s = search->z[i] - z[i], y = s != 0 ? search->gradient[i] - gradient[i] : 0;
        slope += gradient[i] * s;
        ss += s * s;
        sy += s * y;
        yy += y * y;
    }

    const double change = search->value - descent->value;
    if (change > sufficient_decrease * slope) {
        const double parabola_minimum = -slope / (2 * (change - slope));
        descent->length *= fmin(fmax(parabola_minimum, shortest_cut), longest_cut);
        return propose(search);
    }
    /* Taking the long and the short step in turn breaks the zigzag of steepest descent. */
    const bool takes_long = descent->accepted++ % 2 == 1;
    descent->length = sy > 0 ? (takes_long ? ss / sy : sy / yy) : growth * descent->length;
    descent->searching = false;
    return SEARCH_ACCEPTED;
}

const struct search_method descent_method = {descent_prepare, descent_start, descent_step};

#include "worker/models/sparse/mass.h"

#include "worker/models/noise.h"
#include "worker/models/sparse/pattern.h"
#include "worker/numerics/vector.h"

#include <math.h>

/* A solve that cancels by more than this leaves under three correct digits. */
static const double worst_cancellation = 1e13;

static bool fail_singular(struct error *err)
{
    return fail(err, ERROR_INPUT,
                "model.M: the mass matrix is singular; it must be invertible, so eliminate any "
                "algebraic equations first");
}

static bool is_diagonal(const struct matrix *m)
{
    for (size_t i = 0; i < m->rows; i++) {
        for (size_t k = m->start[i]; k < m->start[i + 1]; k++) {
            if (m->column[k] != i && m->value[k] != 0)
                return false;
        }
    }
    return true;
}

static bool invert_diagonal(struct mass *mass, const struct matrix *m, double *inverse,
                            struct error *err)
{
    for (size_t i = 0; i < m->rows; i++) {
        inverse[i] = 1 / pattern_entry(m, i, i);
        if (!isfinite(inverse[i]))
            return fail_singular(err);
        mass->is_indefinite |= (inverse[i] > 0) != (inverse[0] > 0);
    }
    mass->inverse = inverse;
    return true;
}

static double largest_in_row(const struct matrix *m, size_t i)
{
    double largest = 0;
    for (size_t k = m->start[i]; k < m->start[i + 1]; k++)
        largest = fmax(largest, fabs(m->value[k]));
    return largest;
}

/* Rounding seldom leaves a singular matrix an exactly zero pivot. So solve M x = r, and compare
 * |M| |x| with r: unlike a condition number, that does not depend on the units of the unknowns. */
static bool solves_soundly(struct mass *mass, const struct matrix *m, double *x)
{
    for (size_t i = 0; i < m->rows; i++)
        x[i] = noise_at(i) * largest_in_row(m, i);
    mass_solve(mass, false, x);
    for (size_t i = 0; i < m->rows; i++) {
        double sum = 0;
        for (size_t k = m->start[i]; k < m->start[i + 1]; k++)
            sum += fabs(m->value[k] * x[m->column[k]]);
        if (!(sum / largest_in_row(m, i) < worst_cancellation))
            return false;
    }
    return true;
}

static bool factorise(struct mass *mass, const struct matrix *m, bool symmetric, double *work,
                      struct error *err)
{
    mass->analysis = analysis_new(m, err);
    if (!mass->analysis)
        return false;
    if (!factor_compute(&mass->factor, mass->analysis, symmetric, err))
        return err->kind == ERROR_SOLVE ? fail_singular(err) : fail_in(err, "model.M");
    if (mass->factor.lu && !solves_soundly(mass, m, work))
        return fail_singular(err);
    mass->is_indefinite = mass->factor.lu != NULL;
    mass->solve_seconds = analysis_costs(mass->analysis, !mass->factor.lu).solve_seconds;
    return true;
}

bool mass_prepare(struct mass *mass, const struct matrix *m, struct arena *arena, struct error *err)
{
    const bool symmetric = pattern_is_symmetric(m);
    if (!sliced_build_pair(mass->forms, m, symmetric, NULL, arena, err))
        return false;
    double *room = arena_doubles(arena, m->rows, 1);
    if (!room)
        return fail_memory(err);
    return is_diagonal(m) ? invert_diagonal(mass, m, room, err)
                          : factorise(mass, m, symmetric, room, err);
}

void mass_release(struct mass *mass)
{
    factor_release(&mass->factor, mass->analysis);
    analysis_destroy(mass->analysis);
}

void mass_solve(struct mass *mass, bool transposed, double *x)
{
    if (mass->inverse)
        vector_weigh(mass->forms[0].size, mass->inverse, x, x);
    else
        factor_solve(&mass->factor, mass->analysis, transposed, x);
}

#include "worker/models/sparse/factor.h"

#include "worker/models/costs.h"
#include "worker/models/sparse/panels.h"
#include "worker/models/sparse/pattern.h"

#include <amd.h>
#include <klu.h>
#include <ldl.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>

/* LDLᵀ does not pivot. A pivot that has cancelled to this fraction of its diagonal entry shows a
 * matrix that is barely definite, if at all, and it is left to KLU. */
static const double smallest_pivot = 1e-10;

/* KLU keeps a diagonal pivot that is this fraction of its column's largest. Its own default gives
 * the sparsest factors, but can lose many digits; the entries' growth shows when it has. */
static const double sparse_pivoting = 1e-3, stable_pivoting = 0.5, worst_growth = 100;

/* SuiteSparse reads our rows as columns, so all that it factorises is the transpose. */
struct analysis {
    struct arena arena;
    const struct matrix *matrix;
    int size;
    int *start, *index;

    klu_common common;
    klu_symbolic *symbolic;

    /* For LDLᵀ. Every factor has the same `l_index`, which is NULL until the rest is ready. */
    int *order, *inverse_order, *parent, *l_start, *l_index, *l_counts, *flag, *pattern;
    double *work;
    double operations;
    struct panels panels;
};

static bool fail_too_large(struct error *err)
{
    return fail(err, ERROR_SYSTEM, "the matrix is too large to factorise in this memory");
}

struct analysis *analysis_new(const struct matrix *matrix, struct error *err)
{
    struct arena arena = {0};
    struct analysis *a = arena_alloc(&arena, 1, sizeof *a);
    int *start = arena_alloc(&arena, matrix->rows + 1, sizeof *start);
    if (arena.failed || matrix->rows >= INT_MAX || matrix_entries(matrix) >= INT_MAX) {
        arena_release(&arena);
        (void)fail_too_large(err);
        return NULL;
    }
    for (size_t i = 0; i <= matrix->rows; i++)
        start[i] = (int)matrix->start[i];
    *a = (struct analysis){
        .arena = arena,
        .matrix = matrix,
        .size = (int)matrix->rows,
        .start = start,
        .index = (int *)matrix->column,
    };
    klu_defaults(&a->common);
    return a;
}

void analysis_destroy(struct analysis *a)
{
    if (!a)
        return;
    klu_free_symbolic(&a->symbolic, &a->common);
    struct arena arena = a->arena;
    arena_release(&arena);
}

static void find_tree(struct analysis *a)
{
    ldl_symbolic(a->size, a->start, a->index, a->l_start, a->parent, a->l_counts, a->flag, a->order,
                 a->inverse_order);
}

static bool analyse_ldl(struct analysis *a, struct error *err)
{
    if (a->l_index)
        return true;
    const size_t n = a->matrix->rows;
    int **const arrays[] = {&a->order,    &a->inverse_order, &a->parent, &a->l_start,
                            &a->l_counts, &a->flag,          &a->pattern};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        *arrays[k] = arena_alloc(&a->arena, n + 1, sizeof(int));
    a->work = arena_doubles(&a->arena, n, 1);

    double info[AMD_INFO];
    if (a->arena.failed || amd_order(a->size, a->start, a->index, a->order, NULL, info) < AMD_OK ||
        info[AMD_LNZ] >= INT_MAX)
        return fail_too_large(err);
    a->operations = 2 * info[AMD_NMULTSUBS_LDL];
    find_tree(a);
    if (!panels_plan(&a->panels, n, a->parent, a->l_counts, a->order, &a->arena, err))
        return false;
    find_tree(a);
    a->l_index = arena_alloc(&a->arena, (size_t)a->l_start[n], sizeof *a->l_index);
    return a->l_index || fail_too_large(err);
}

static bool analyse_lu(struct analysis *a, struct error *err)
{
    if (!a->symbolic)
        a->symbolic = klu_analyze(a->size, a->start, a->index, &a->common);
    return a->symbolic || fail_too_large(err);
}

struct model_costs factor_costs(double rows, double entries, double operations)
{
    return (struct model_costs){
        .factor_seconds = cost_call + (rows + entries) * cost_fill + operations * cost_flop,
        .solve_seconds = cost_call + rows * cost_row + entries * cost_solve,
    };
}

struct model_costs analysis_costs(struct analysis *a, bool symmetric)
{
    struct error ignored;
    if (symmetric && analyse_ldl(a, &ignored))
        return factor_costs(a->size, 2.0 * a->l_start[a->size], a->operations);
    if (!analyse_lu(a, &ignored))
        return factor_costs(a->size, INFINITY, INFINITY);
    const klu_symbolic *s = a->symbolic;
    return factor_costs(a->size, s->lnz + s->unz + s->nzoff, s->est_flops);
}

/* Whether the matrix proved definite, of either sign, so that the factors can be trusted. */
static bool compute_ldl(double *ldl, struct analysis *a)
{
    const size_t n = a->matrix->rows;
    double *d = ldl;
    if (ldl_numeric(a->size, a->start, a->index, a->matrix->value, a->l_start, a->parent,
                    a->l_counts, a->l_index, ldl + n, d, a->work, a->pattern, a->flag, a->order,
                    a->inverse_order) < a->size)
        return false;
    const double sign = copysign(1, d[0]);
    for (size_t k = 0; k < n; k++) {
        const size_t i = (size_t)a->order[k];
        if (!(sign * d[k] > smallest_pivot * fabs(pattern_entry(a->matrix, i, i))))
            return false;
        d[k] = 1 / d[k];
    }
    panels_index(&a->panels, a->order, a->l_start, a->l_index);
    return true;
}

/* Never by klu_refactor, whose pivots would be those of whichever matrix came before. */
static void try_lu(struct factor *factor, struct analysis *a, double tolerance)
{
    factor_release(factor, a);
    const size_t before = a->common.memusage;
    a->common.tol = tolerance;
    factor->lu = klu_factor(a->start, a->index, a->matrix->value, a->symbolic, &a->common);
    factor->bytes = a->common.memusage - before;
}

static bool has_grown(const struct factor *factor, struct analysis *a)
{
    klu_rgrowth(a->start, a->index, a->matrix->value, a->symbolic, factor->lu, &a->common);
    return !(a->common.rgrowth * worst_growth > 1);
}

static bool compute_lu(struct factor *factor, struct analysis *a, struct error *err)
{
    if (!analyse_lu(a, err))
        return false;
    try_lu(factor, a, sparse_pivoting);
    if (factor->lu && has_grown(factor, a))
        try_lu(factor, a, stable_pivoting);
    if (factor->lu)
        return true;
    if (a->common.status == KLU_SINGULAR)
        return fail(err, ERROR_SOLVE, "the matrix is singular");
    return fail_too_large(err);
}

bool factor_compute(struct factor *factor, struct analysis *a, bool symmetric, struct error *err)
{
    if (factor->lu)
        factor_release(factor, a);
    if (symmetric) {
        if (!analyse_ldl(a, err))
            return false;
        factor->bytes = (a->matrix->rows + (size_t)a->l_start[a->size]) * sizeof *factor->ldl;
        if (!factor->ldl)
            factor->ldl = malloc(factor->bytes);
        if (!factor->ldl)
            return fail_too_large(err);
        if (compute_ldl(factor->ldl, a))
            return true;
    }
    return compute_lu(factor, a, err);
}

void factor_release(struct factor *factor, struct analysis *a)
{
    klu_numeric *lu = factor->lu;
    if (lu)
        klu_free_numeric(&lu, &a->common);
    free(factor->ldl);
    factor->lu = NULL;
    factor->ldl = NULL;
    factor->bytes = 0;
}

void factor_solve(const struct factor *factor, struct analysis *a, bool transposed, double *x)
{
    if (!factor->lu)
        VECTOR_CHOOSE(panels_kernels)->solve(&a->panels, factor->ldl, factor->ldl + a->size, x);
    else if (transposed)
        klu_solve(a->symbolic, factor->lu, a->size, 1, x, &a->common);
    else
        klu_tsolve(a->symbolic, factor->lu, a->size, 1, x, &a->common);
}

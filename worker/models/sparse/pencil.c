#include "worker/models/sparse/pencil.h"

#include "worker/models/sparse/factor.h"
#include "worker/models/sparse/pattern.h"

#include <stdlib.h>

enum {
    MOST_KEPT = 16,
    FEWEST_KEPT = 2,
    KEPT_BYTES = 64 << 20, /* what more than the fewest may take together */
};

struct kept_factor {
    double shift;
    size_t used_at; /* 0 if it holds nothing of use */
    struct factor factor;
};

struct pencil {
    struct arena arena;
    struct matrix mass, shifted;
    const struct matrix *a;
    bool is_symmetric;
    struct analysis *analysis;
    struct kept_factor kept[MOST_KEPT];
    size_t clock;
};

struct pencil *pencil_new(const struct matrix *mass, const struct matrix *a, struct error *err)
{
    struct pencil *p = calloc(1, sizeof *p);
    if (!p) {
        (void)fail_memory(err);
        return NULL;
    }
    p->a = a;
    if (mass)
        p->mass = *mass;
    if ((mass || pattern_identity(a->rows, &p->mass, &p->arena, err)) &&
        pattern_union(&p->mass, a, &p->shifted, &p->arena, err))
        p->analysis = analysis_new(&p->shifted, err);
    if (!p->analysis) {
        pencil_destroy(p);
        return NULL;
    }
    pencil_forget(p);
    return p;
}

void pencil_destroy(struct pencil *p)
{
    if (!p)
        return;
    for (size_t k = 0; k < MOST_KEPT; k++)
        factor_release(&p->kept[k].factor, p->analysis);
    analysis_destroy(p->analysis);
    arena_release(&p->arena);
    free(p);
}

void pencil_forget(struct pencil *p)
{
    for (size_t k = 0; k < MOST_KEPT; k++)
        p->kept[k].used_at = 0;
    p->is_symmetric = pattern_is_symmetric(p->a) && pattern_is_symmetric(&p->mass);
}

/* The factor that has gone unused longest, among as many as memory allows. */
static struct kept_factor *oldest_factor(struct pencil *p)
{
    const size_t bytes = p->kept[0].factor.bytes;
    struct kept_factor *oldest = &p->kept[0];
    for (size_t k = 1; k < MOST_KEPT && (k < FEWEST_KEPT || (k + 1) * bytes <= KEPT_BYTES); k++) {
        if (p->kept[k].used_at < oldest->used_at)
            oldest = &p->kept[k];
    }
    return oldest;
}

static struct kept_factor *factor_for(struct pencil *p, double shift, struct error *err)
{
    for (size_t k = 0; k < MOST_KEPT; k++) {
        if (p->kept[k].used_at > 0 && p->kept[k].shift == shift)
            return &p->kept[k];
    }
    struct kept_factor *kept = oldest_factor(p);
    kept->used_at = 0;
    kept->shift = shift;
    pattern_clear(&p->shifted);
    pattern_add(&p->shifted, 1, &p->mass);
    pattern_add(&p->shifted, -shift, p->a);
    if (factor_compute(&kept->factor, p->analysis, p->is_symmetric, err))
        return kept;
    error_prefix(err, "cannot solve with M - %g A", shift);
    return NULL;
}

bool pencil_solve(struct pencil *p, bool transposed, double shift, double *x, struct error *err)
{
    struct kept_factor *kept = factor_for(p, shift, err);
    if (!kept)
        return false;
    kept->used_at = ++p->clock;
    factor_solve(&kept->factor, p->analysis, transposed, x);
    return true;
}

struct model_costs pencil_costs(struct pencil *p)
{
    return analysis_costs(p->analysis, p->is_symmetric);
}

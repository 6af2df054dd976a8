/* We square exp(τ H) - I rather than exp(τ H), so that slow modes keep their digits beside fast
 * ones. Everything commutes with it, so it also moves an average, or a set of Legendre
 * coefficients, from [0, τ] to [τ, 2τ]. */
#include "worker/numerics/propagators/ladder.h"

#include <math.h>
#include <string.h>

enum {
    TAYLOR_DEGREE = 8,
    FIRST_RUNGS = 4, /* τ ‖H‖ ≤ 2⁻⁴ on the lowest rung, where that degree is exact to rounding */
    SMOOTH_RUNGS = 6, /* and so many above it, one piece still resolves y */
    MOST_PIECES = 512,
};

/* exp(τ H) - I on the current rung, and on the one below. */
struct climber {
    size_t rung;
    struct block now, below;
};

static void multiply(struct block a, struct block b, bool add, struct block product)
{
    block_combine(a.count, a, b.data, b.stride, add, product);
}

static void exchange(struct climber *climber)
{
    const struct block other = climber->now;
    climber->now = climber->below;
    climber->below = other;
}

static size_t lowest_rung(double norm)
{
    int exponent = 0;
    (void)frexp(norm, &exponent);
    return exponent + FIRST_RUNGS > 0 ? (size_t)(exponent + FIRST_RUNGS) : 0;
}

static struct climber step_on(struct ladder *ladder, struct block h)
{
    const size_t m = h.count;
    struct climber climber = {
        lowest_rung(dense_norm(h)), {ladder->matrices[0], m, m}, {ladder->matrices[1], m, m}};
    const double tau = ldexp(1, -(int)climber.rung);
    block_zero(m, climber.now);
    for (int k = TAYLOR_DEGREE; k > 0; k--) {
        for (size_t i = 0; i < m; i++)
            *dense_entry(climber.now, i, i) += 1;
        vector_scale(m * m, tau / k, climber.now.data, climber.now.data);
        multiply(h, climber.now, false, climber.below);
        exchange(&climber);
    }
    return climber;
}

static void step_up(struct climber *climber)
{
    const size_t m = climber->now.count;
    vector_scale(m * m, 2, climber->now.data, climber->below.data);
    multiply(climber->now, climber->now, true, climber->below);
    exchange(climber);
    climber->rung--;
}

/* Vector k is (τ H)ᵏ e₁ / k!. */
static void taylor_terms(struct block h, size_t rung, struct block terms)
{
    block_zero(h.count, terms);
    terms.data[0] = 1;
    for (size_t k = 1; k < terms.count; k++) {
        double *term = block_vector(terms, k);
        multiply(h, block_part(terms, k - 1, 1), false, block_part(terms, k, 1));
        vector_scale(h.count, ldexp(1, -(int)rung) / (double)k, term, term);
    }
}

bool ladder_climb(struct ladder *ladder, struct block h, struct rungs *rungs)
{
    const size_t m = h.count;
    const double norm = dense_norm(h);
    if (!isfinite(norm) || lowest_rung(norm) >= LADDER_RUNGS)
        return false;
    struct climber climber = step_on(ladder, h);
    rungs->count = climber.rung + 1;
    rungs->width = m;

    double terms[TAYLOR_DEGREE + 1][DENSE_LARGEST], *mean = rungs->mean[climber.rung];
    taylor_terms(h, climber.rung, (struct block){terms[0], TAYLOR_DEGREE + 1, DENSE_LARGEST});
    memset(mean, 0, m * sizeof *mean);
    for (size_t k = 0; k <= TAYLOR_DEGREE; k++)
        vector_add(m, 1 / (double)(k + 1), terms[k], mean);
    for (;; step_up(&climber)) {
        memcpy(rungs->value[climber.rung], climber.now.data, m * sizeof *mean);
        rungs->value[climber.rung][0] += 1;
        if (climber.rung == 0)
            return isfinite(vector_norm(m, NULL, rungs->value[0]));
        double *above = rungs->mean[climber.rung - 1];
        multiply(climber.now, (struct block){mean, 1, m}, false, (struct block){above, 1, m});
        for (size_t i = 0; i < m; i++)
            above[i] = mean[i] + above[i] / 2;
        mean = above;
    }
}

static void first_series(const struct ladder *ladder, struct block h, size_t rung,
                         struct block series)
{
    double terms[TAYLOR_DEGREE + 1][DENSE_LARGEST], values[LEGENDRE_TERMS][DENSE_LARGEST];
    double powers[LEGENDRE_TERMS][TAYLOR_DEGREE + 1];
    const struct block taylor = {terms[0], TAYLOR_DEGREE + 1, DENSE_LARGEST};
    const struct block nodes = {values[0], LEGENDRE_TERMS, DENSE_LARGEST};
    taylor_terms(h, rung, taylor);
    for (size_t i = 0; i < LEGENDRE_TERMS; i++) {
        powers[i][0] = 1;
        for (size_t k = 1; k <= TAYLOR_DEGREE; k++)
            powers[i][k] = powers[i][k - 1] * (ladder->rule.node[i] + 1) / 2;
    }
    block_combine(h.count, taylor, powers[0], TAYLOR_DEGREE + 1, false, nodes);
    series_through_nodes(h.count, nodes, &ladder->rule, series);
}

static void move_on(struct block change, struct block series, struct block moved)
{
    memcpy(moved.data, series.data, series.count * series.stride * sizeof *series.data);
    multiply(change, series, true, moved);
}

/* Replaces the first of two series that lie end to end by the projection of both. */
static void join_halves(struct block halves)
{
    const size_t m = halves.stride;
    double edges[] = {0, 1, 2}, joined[LEGENDRE_TERMS * DENSE_LARGEST] = {0};
    size_t first[] = {0, LEGENDRE_TERMS, halves.count};
    const struct curve both = {m, 2, edges, first, halves.data, 0, 0};
    curve_project(&both, 0, 2, 1, (struct block){joined, LEGENDRE_TERMS, m});
    memcpy(halves.data, joined, LEGENDRE_TERMS * m * sizeof *joined);
}

static bool append(struct curve *table, double width, struct block series, struct error *err)
{
    const double from = table->pieces > 0 ? table->edge[table->pieces] : 0;
    double *piece = curve_append(table, from, from + width, LEGENDRE_TERMS, err);
    if (piece)
        memcpy(piece, series.data, LEGENDRE_TERMS * table->width * sizeof *piece);
    return piece != NULL;
}

/* Ends the table with pieces as wide as its last one, each moved on from the one before. */
static bool go_on_level(struct curve *table, struct block change, struct block room,
                        struct error *err)
{
    const double width = table->edge[table->pieces] / 2;
    if (width * MOST_PIECES < 1) {
        curve_reset(table, 0);
        return true;
    }
    while (table->edge[table->pieces] < 1) {
        move_on(change, piece_block(table, table->pieces - 1), room);
        if (!append(table, width, room, err))
            return false;
    }
    return true;
}

bool ladder_tabulate(struct ladder *ladder, struct block h, double tolerance, struct error *err)
{
    const size_t m = h.count;
    double room[2 * LEGENDRE_TERMS * DENSE_LARGEST];
    const struct block halves = {room, (size_t)2 * LEGENDRE_TERMS, m};
    const struct block so_far = block_part(halves, 0, LEGENDRE_TERMS);
    const struct block next = block_part(halves, LEGENDRE_TERMS, LEGENDRE_TERMS);
    struct curve *table = &ladder->table;
    struct climber climber = step_on(ladder, h);
    const size_t first = climber.rung > SMOOTH_RUNGS ? climber.rung - SMOOTH_RUNGS : 0;
    first_series(ladder, h, climber.rung, so_far);
    curve_reset(table, m);
    for (;; step_up(&climber)) {
        const double width = ldexp(1, -(int)climber.rung);
        if (climber.rung == first && !append(table, width, so_far, err))
            return false;
        if (climber.rung == 0)
            return true;
        move_on(climber.now, so_far, next);
        const double tail = vector_norm(2 * m, NULL, block_vector(next, LEGENDRE_TERMS - 2));
        if (climber.rung < first && tail > tolerance)
            return go_on_level(table, climber.below, next, err);
        if (climber.rung <= first && !append(table, width, next, err))
            return false;
        join_halves(halves);
    }
}

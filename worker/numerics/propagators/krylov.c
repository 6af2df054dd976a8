#include "worker/numerics/propagators/krylov.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    PLAIN_DIMENSION = 40, /* beyond it, orthogonalising costs more than a longer step saves */
    INVERTED_DIMENSION = DENSE_LARGEST,
    MOST_SHORTENINGS = 24,
};

static const double shortening = 0.7;

/* A source this far above the state mostly holds stiff modes in place, and is measured anew. */
static const double lopsided = 1e3;

/* Shifts lie on a coarse grid, so that steps of many lengths share a few factorisations. Steps that
 * grow through a transient use only every other one. */
static const double shift_grid = 4, largest_shift = 0.22;

/* The solution within a step is β V y((t - from) / length), with y' = H y and y(0) = e₁. */
struct projection {
    struct krylov *krylov;
    struct generator *generator;
    struct step *step;
    double shift;                  /* 0 unless the space is the inverse's */
    double scales[LEGENDRE_TERMS]; /* put the source's phase in the state's units */
    double norm, beta, floor, resolution;
    struct rungs *now, *before;
    double scale; /* of the state at the end, over β */
};

void krylov_alloc(struct krylov *krylov, size_t size, struct arena *arena)
{
    arnoldi_alloc(&krylov->arnoldi, size, arena);
    legendre_gauss(&krylov->ladder.rule);
    krylov->work = arena_doubles(arena, 1, size);
}

void krylov_release(struct krylov *krylov)
{
    curve_release(&krylov->ladder.table);
}

static void source_at(const struct projection *p, const double *phase, double *out)
{
    const size_t n = generator_size(p->generator);
    double weights[LEGENDRE_TERMS];
    source_weights(p->step->source, phase, weights);
    block_combine(n, p->step->source->vectors, weights, LEGENDRE_TERMS, false,
                  (struct block){out, 1, n});
}

/* How far a source of norm 1 moves the state within the step. That is the step's length, unless
 * stiffness holds the state back, which one solve shows. */
static bool find_response(struct projection *p, double *response, struct error *err)
{
    const struct source *source = p->step->source;
    *response = p->step->to - p->step->from;
    if (p->shift == 0 || *response * source_bound(source) <= lopsided * fmax(p->norm, p->floor))
        return true;
    double phase[LEGENDRE_TERMS] = {0}, *pushed = p->krylov->arnoldi.basis.data;
    size_t largest = 0;
    for (size_t k = 1; k < source->terms; k++)
        largest = source->norms[k] > source->norms[largest] ? k : largest;
    phase[largest] = 1;
    source_at(p, phase, p->krylov->work);
    if (!generator_resolve(p->generator, p->shift, p->krylov->work, pushed, err))
        return false;
    const double moved =
        fmax(*response * generator_norm(p->generator, pushed), fmax(p->norm, p->floor));
    *response = fmin(*response, moved / source->norms[largest]);
    return true;
}

static bool start(struct projection *p, struct error *err)
{
    const struct step *step = p->step;
    const size_t n = generator_size(p->generator), terms = step->source->terms;
    double *first = p->krylov->arnoldi.basis.data, largest = 0, response = 0;
    if (!find_response(p, &response, err))
        return false;
    memcpy(first, step->state, n * sizeof *first);
    source_phase(step->source, step->from, first + n);
    for (size_t k = terms; k-- > 0;) {
        largest = fmax(largest, step->source->norms[k]);
        p->scales[k] = largest * response;
        first[n + k] *= p->scales[k];
    }
    p->beta = arnoldi_start(&p->krylov->arnoldi, generator_weights(p->generator), terms);
    return true;
}

/* (I - shift D)⁻¹, where D is strictly lower triangular, so that each pass settles one more term.
 */
static void resolve_phase(const struct projection *p, const double *phase, double *out)
{
    const struct source *source = p->step->source;
    double rate[LEGENDRE_TERMS];
    memcpy(out, phase, source->terms * sizeof *out);
    for (size_t k = 1; k < source->terms; k++) {
        source_rate(source, out, rate);
        out[k] += p->shift * rate[k];
    }
}

static bool extend(struct projection *p, struct error *err)
{
    struct arnoldi *arnoldi = &p->krylov->arnoldi;
    const size_t n = generator_size(p->generator), terms = p->step->source->terms;
    const double *x = arnoldi_latest(arnoldi);
    double *out = arnoldi_next(arnoldi), *work = terms > 0 ? p->krylov->work : NULL;
    double phase[LEGENDRE_TERMS];
    for (size_t k = 0; k < terms; k++)
        phase[k] = x[n + k] / p->scales[k];
    if (p->shift > 0) {
        if (work) {
            resolve_phase(p, phase, out + n);
            source_at(p, out + n, work);
            vector_scale(n, p->shift, work, work);
            vector_add(n, 1, x, work);
        }
        if (!generator_resolve(p->generator, p->shift, work ? work : x, out, err))
            return false;
    } else {
        if (work) {
            source_rate(p->step->source, phase, out + n);
            source_at(p, phase, work);
        }
        generator_product(
            p->generator,
            &(struct product){.alpha = 1, .delta = 1, .x = x, .extra = work, .out = out});
    }
    for (size_t k = 0; k < terms; k++)
        out[n + k] *= p->scales[k];
    arnoldi_extend(arnoldi);
    return true;
}

/* The integral of the residual's norm, which bounds the error at every time in the step. */
static double residual_error(const struct projection *p)
{
    double integral = 0;
    for (size_t r = 0; r < p->now->count; r++) {
        const size_t last = p->now->width - 1;
        integral += ldexp(fmax(fabs(p->now->value[r][last]), fabs(p->now->mean[r][last])), -(int)r);
    }
    return integral / 2 * (p->step->to - p->step->from) * arnoldi_remainder(&p->krylov->arnoldi);
}

static double distance(const double *now, size_t width, const double *before, size_t shorter)
{
    double sum = 0;
    for (size_t i = 0; i < width; i++) {
        const double change = now[i] - (i < shorter ? before[i] : 0);
        sum += change * change;
    }
    return sqrt(sum);
}

/* The change since a smaller space. The inverse's space is slow to get the first moments of a stiff
 * transient right, so those are left out unless something looks at them. */
static double change_error(const struct projection *p)
{
    const struct rungs *now = p->now, *before = p->before;
    const double length = p->step->to - p->step->from;
    double error = before->count > 0 ? 0 : INFINITY;
    for (size_t r = 0; r < now->count && r < before->count; r++) {
        if (r > 0 && ldexp(length, 1 - (int)r) <= p->resolution)
            break;
        const double value = distance(now->value[r], now->width, before->value[r], before->width);
        const double mean = distance(now->mean[r], now->width, before->mean[r], before->width);
        error = fmax(error, fmax(value, mean));
    }
    return error;
}

/* Leaves the state at the step's end in `work`. */
static bool has_converged(struct projection *p)
{
    const struct arnoldi *arnoldi = &p->krylov->arnoldi;
    const size_t n = generator_size(p->generator);
    struct reduction *reduction = &p->krylov->reduction;
    struct rungs *spare = p->before;
    p->before = p->now;
    p->now = spare;
    if (!reduction_find(reduction, &p->krylov->arnoldi, p->step, p->shift, p->resolution) ||
        !ladder_climb(&p->krylov->ladder, reduction->h, p->now)) {
        p->now->count = 0;
        return false;
    }
    block_combine(n, arnoldi->basis, p->now->value[0], DENSE_LARGEST, false,
                  (struct block){p->krylov->work, 1, n});
    p->scale = fmax(generator_norm(p->generator, p->krylov->work), p->floor / p->beta);
    const double rounding = step_rounding(p->step) * p->scale;
    if (!isfinite(p->scale) || 8 * DBL_EPSILON + reduction->error > rounding)
        return false;
    if (arnoldi->is_exhausted)
        return true;
    if (p->shift == 0)
        return residual_error(p) <= step_tolerance(p->step) * p->scale;
    /* The slow modes, whose errors would add up from step to step, are the first to converge. */
    return change_error(p) <= rounding;
}

static enum step_result finish(struct projection *p, struct error *err)
{
    const struct step *step = p->step;
    const struct block h = p->krylov->reduction.h;
    struct ladder *ladder = &p->krylov->ladder;
    if (step->recorder) {
        const double peak = fmax(p->scale, p->norm / p->beta);
        if (!ladder_tabulate(ladder, h, fmax(step->accuracy.tolerance * peak, 1e-13), err))
            return STEP_FAILED;
        if (ladder->table.pieces == 0)
            return STEP_TOO_LONG;
        double *table = ladder->table.coefficients;
        vector_scale(ladder->table.first[ladder->table.pieces] * h.count, p->beta, table, table);
        recorder_open(step->recorder, step->from, step->to, &ladder->table);
        recorder_feed(step->recorder, p->krylov->arnoldi.basis, 0);
        if (!recorder_close(step->recorder, h.count, err))
            return STEP_FAILED;
    }
    vector_scale(generator_size(p->generator), p->beta, p->krylov->work, step->state);
    return STEP_DONE;
}

/* A space that is too small for the whole step serves for the beginning of it. */
static enum step_result shorten(struct projection *p, struct error *err)
{
    struct step *step = p->step;
    for (int i = 0; i < MOST_SHORTENINGS && step->to > step->from; i++) {
        step->to = step->from + shortening * (step->to - step->from);
        if (step->to > step->from && has_converged(p))
            return finish(p, err);
    }
    return STEP_TOO_LONG;
}

static void choose_shift(struct projection *p)
{
    const struct step *step = p->step;
    const double length = step->to - step->from, horizon = step->accuracy.horizon;
    /* A mode that rings must be followed from its first turn, or it would pass for a dead one. */
    p->resolution =
        fmin(length, step->recorder ? recorder_resolution(step->recorder, step->from) : length);
    if (p->resolution * p->generator->frequency > 1)
        p->resolution = 1 / p->generator->frequency;
    const double grid = p->resolution < length / 2 ? shift_grid * shift_grid : shift_grid;
    const double ideal = largest_shift * sqrt(length * fmax(p->resolution, length / shift_grid));
    const double rungs = ceil(log(horizon / ideal) / log(grid));
    p->shift = horizon / pow(grid, rungs);
}

/* A shorter step has another shift, which will not be singular too. */
static enum step_result after_failed_solve(const struct error *err)
{
    return err->kind == ERROR_SOLVE ? STEP_TOO_LONG : STEP_FAILED;
}

enum step_result krylov_step(struct krylov *krylov, struct generator *generator, bool inverts,
                             struct step *step, struct error *err)
{
    struct projection p = {krylov,
                           generator,
                           step,
                           .norm = generator_norm(generator, step->state),
                           .floor = step_floor(step, generator),
                           .now = &krylov->rungs[0],
                           .before = &krylov->rungs[1]};
    const struct arnoldi *arnoldi = &krylov->arnoldi;
    const size_t largest = inverts ? INVERTED_DIMENSION : PLAIN_DIMENSION;
    p.now->count = 0;
    if (inverts)
        choose_shift(&p);
    if (!start(&p, err))
        return after_failed_solve(err);
    /* One step is much like the last, so the first check comes shortly before that one's end. */
    size_t check =
        (size_t)fmax(0.8 * krylov->fullness * (double)largest - 3, (double)step->source->terms + 3);
    for (; !arnoldi->is_exhausted && arnoldi->basis.count < largest;) {
        if (!generator_may_go_on(generator, step->from, 0, err))
            return STEP_FAILED;
        if (!extend(&p, err))
            return after_failed_solve(err);
        const size_t m = arnoldi->basis.count;
        if (m < check && m < largest && !arnoldi->is_exhausted)
            continue;
        check = m + 2 + m / 24;
        krylov->fullness = (double)m / (double)largest;
        if (has_converged(&p))
            return finish(&p, err);
    }
    return inverts && !arnoldi->is_exhausted ? STEP_TOO_LONG : shorten(&p, err);
}

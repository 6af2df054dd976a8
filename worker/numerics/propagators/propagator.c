#include "worker/numerics/propagators/propagator.h"

#include "common/names.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    STREAK_BEFORE_GROWTH = 8
};

void propagator_alloc(struct propagator *propagator, size_t size, struct arena *arena)
{
    polynomial_alloc(&propagator->polynomial, size, arena);
    krylov_alloc(&propagator->krylov, size, arena);
    propagator->saved = arena_doubles(arena, 1, size);
    propagator->leja = arena_alloc(arena, 1, sizeof *propagator->leja);
}

void propagator_release(struct propagator *propagator)
{
    expansion_release(&propagator->polynomial.expansion);
    krylov_release(&propagator->krylov);
}

void propagator_reset(struct propagator *propagator, enum propagator_kind kind)
{
    if (kind == PROPAGATOR_LEJA && propagator->leja->point[0] == 0)
        leja_prepare(propagator->leja);
    propagator->kind = kind;
    polynomial_reset(&propagator->polynomial, kind == PROPAGATOR_LEJA ? propagator->leja : NULL);
    propagator->limit = propagator->opening = DBL_MAX;
    propagator->streak = 0;
    propagator->krylov.fullness = 0;
}

static bool is_polynomial(const struct propagator *propagator)
{
    return propagator->kind == PROPAGATOR_CHEBYSHEV || propagator->kind == PROPAGATOR_LEJA;
}

/* Equal steps, so that they share one series or one factorisation. */
static double next_stop(const struct propagator *propagator, const struct generator *generator,
                        const struct step *step, double end)
{
    double longest = propagator->limit;
    if (is_polynomial(propagator))
        longest = fmin(longest, expansion_longest(&propagator->polynomial.expansion,
                                                  generator->spectrum, step->recorder != NULL));
    else if (generator->spectrum.right * longest > 16)
        longest = 16 / generator->spectrum.right;
    const double count = ceil((end - step->from) / longest * (1 - 1e-9));
    return count > 1 ? step->from + (end - step->from) / count : end;
}

/* A polynomial step grows only where a failure would not undo earlier steps of a recorded window.
 */
static void learn(struct propagator *propagator, double length, enum step_result result,
                  bool may_grow)
{
    if (result != STEP_DONE) {
        propagator->limit = length / (propagator->kind == PROPAGATOR_SHIFT_INVERT ? 4 : 2);
        propagator->streak = 0;
    } else if (!is_polynomial(propagator)) {
        const double room = 1 / propagator->krylov.fullness;
        const double next = length * fmin(room * room, 8);
        propagator->limit = room > 1 ? fmax(propagator->limit, next) : 1.1 * length;
    } else if (++propagator->streak >= STREAK_BEFORE_GROWTH && may_grow) {
        propagator->streak = 0;
        propagator->limit = fmax(propagator->limit, 2 * length);
    }
}

static enum step_result give_up(const struct propagator *propagator,
                                const struct generator *generator, double clock, struct error *err)
{
    char what[ERROR_TEXT_SIZE / 4];
    (void)snprintf(what, sizeof what,
                   "the `%s` propagator cannot reach the accuracy in a useful number of steps",
                   names_word(&propagator_names, propagator->kind));
    generator_fail(generator, clock, what, err);
    err->kind = ERROR_METHOD;
    return STEP_FAILED;
}

static enum step_result stay_at_rest(const struct step *step, size_t n, struct error *err)
{
    memset(step->state, 0, n * sizeof *step->state);
    return !step->recorder || recorder_skip(step->recorder, step->from, step->to, err)
               ? STEP_DONE
               : STEP_FAILED;
}

/* A polynomial step has fed the recorder before it knows whether it was too long. */
static bool is_all_or_nothing(const struct propagator *propagator, const struct step *interval)
{
    return interval->recorder && is_polynomial(propagator);
}

static enum step_result take_step(struct propagator *propagator, struct generator *generator,
                                  const struct step *interval, struct step *step, double norm,
                                  struct error *err)
{
    const size_t bytes = generator_size(generator) * sizeof *step->state;
    const bool may_undo = is_all_or_nothing(propagator, interval);
    if (may_undo && step->from == interval->from && step->to < interval->to)
        memcpy(propagator->saved, step->state, bytes);
    const enum step_result result =
        is_polynomial(propagator)
            ? polynomial_step(&propagator->polynomial, generator, step, norm, err)
            : krylov_step(&propagator->krylov, generator,
                          propagator->kind == PROPAGATOR_SHIFT_INVERT, step, err);
    learn(propagator, step->to - step->from, result, !step->recorder || step->to == interval->to);
    if (may_undo && result == STEP_TOO_LONG && step->from > interval->from)
        memcpy(step->state, propagator->saved, bytes);
    return result;
}

enum step_result propagator_advance(struct propagator *propagator, struct generator *generator,
                                    const struct step *interval, double norm, struct error *err)
{
    const size_t products = generator->products;
    struct step step = *interval;
    if (propagator->kind == PROPAGATOR_SHIFT_INVERT)
        propagator->limit = propagator->opening;
    while (step.from < interval->to) {
        if (step.from > interval->from)
            norm = generator_norm(generator, step.state);
        if (!generator_may_go_on(generator, step.from, norm + source_bound(step.source), err))
            return STEP_FAILED;
        step.to = interval->to;
        if (fmax(norm, step_response(&step, generator)) < VANISHED_NORM)
            return stay_at_rest(&step, generator_size(generator), err);
        step.to = next_stop(propagator, generator, &step, interval->to);
        if (!(step.to > step.from) ||
            step_is_hopeless(interval, step.from, generator->products - products))
            return give_up(propagator, generator, step.from, err);

        const enum step_result result =
            take_step(propagator, generator, interval, &step, norm, err);
        if (result == STEP_FAILED ||
            (result == STEP_TOO_LONG && is_all_or_nothing(propagator, interval)))
            return result;
        if (step.from == interval->from)
            propagator->opening = propagator->limit;
        if (result == STEP_DONE)
            step.from = step.to;
    }
    return STEP_DONE;
}

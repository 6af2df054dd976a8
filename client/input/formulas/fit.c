#include "client/input/formulas/fit.h"

#include "client/input/formulas/range.h"
#include "client/input/limits.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    SAMPLES = 16384,    /* evenly spaced, as a second opinion beside the landmarks */
    GLANCE = 16,        /* probes that a candidate must pass while its length is being sought */
    BLOCK = 16,         /* points compared at once */
    BLUR = 16,          /* resolutions around a break, within which either side's value is right */
    SPOT_CHECKS = 256,  /* also the pieces after which they are made */
    REFINEMENTS = 5,    /* bisections of a piece's length, to 3 % */
    QUICK_SEARCHES = 4, /* for one piece's end, before every candidate gets every probe */
};

static const double accuracy = 2e-13;   /* of the signal's size; some tens of roundings in a fit */
static const double noise_limit = 1e-7; /* of the signal's size; more is not put down to rounding */
static const double short_piece = 1e-3; /* of the horizon; a shorter one may err more */

/* What one instant may add to the signal, as a share of its integral: at its peak, and where no
 * polynomial follows it. Any instant may hold `tame_size` times the signal's mean. */
static const double peak_share = 1e-3, bridge_share = 1e-9, tame_size = 1e3;

struct fit {
    const struct signal *signal;
    struct landmarks landmarks;
    struct gauss_rule rule;
    double *mean;         /* of each expression's magnitude */
    double *coefficients; /* of the last candidate: LEGENDRE_TERMS for each expression */
    size_t terms;         /* that it needs */
    double last_width;
    double snag;     /* the time at which the last thorough check failed */
    bool has_failed; /* then `err` is set, and every candidate passes so that searches end */
    struct error *err;
};

/* One expression's polynomial on a candidate piece. */
struct trial {
    const struct expression *expression;
    double from, to;
    double *coefficients;
    double size, tolerance;
};

static double raw_value(const struct fit *fit, const struct expression *expression, long double s)
{
    const long double t = fit->signal->origin + s;
    return (double)expression_value(expression, &t);
}

/* A single point without a value, as in sin(t) / t, takes that of its neighbour. */
static double value_at(struct fit *fit, const struct expression *expression, long double s)
{
    double value = raw_value(fit, expression, s);
    if (isnan(value)) {
        const double nudge = BLUR * fit->landmarks.resolution;
        value = raw_value(fit, expression, s + (s < fit->signal->duration / 2 ? nudge : -nudge));
    }
    if (isfinite(value) || fit->has_failed)
        return value;
    fit->has_failed = true;
    error_set(fit->err, ERROR_INPUT,
              "it is %s at t = %.15g; to use a formula for only part of the time, write "
              "if(CONDITION, FORMULA, 0)",
              isnan(value) ? "undefined" : "infinite", (double)(fit->signal->origin + s));
    return value;
}

static void spend(struct fit *fit, const struct expression *expression, size_t evaluations)
{
    fit->has_failed =
        fit->has_failed || !landmarks_spend(&fit->landmarks, expression, evaluations, fit->err);
}

static double noise_at(struct fit *fit, const struct expression *expression, long double s)
{
    const long double t = fit->signal->origin + s, blur = LDBL_EPSILON * fabsl(t);
    const struct range value = range_of(expression, (struct range){t - blur, t + blur});
    spend(fit, expression, RANGE_COST);
    return (double)(value.high - value.low);
}

static long double node_time(const struct fit *fit, const struct trial *trial, size_t i)
{
    return trial->from + ((long double)trial->to - trial->from) * (1 + fit->rule.node[i]) / 2;
}

static void interpolate(struct fit *fit, struct trial *trial)
{
    double values[LEGENDRE_TERMS];
    for (size_t i = 0; i < LEGENDRE_TERMS; i++) {
        values[i] = value_at(fit, trial->expression, node_time(fit, trial, i));
        trial->size = fmax(trial->size, fabs(values[i]));
    }
    spend(fit, trial->expression, LEGENDRE_TERMS);
    /* With one value taken out, a constant comes through exactly. */
    for (size_t k = 0; k < LEGENDRE_TERMS; k++) {
        double sum = 0;
        for (size_t i = 0; i < LEGENDRE_TERMS; i++)
            sum += fit->rule.analysis[k][i] * (values[i] - values[0]);
        trial->coefficients[k] = k == 0 ? sum + values[0] : sum;
    }
}

/* Sets the tolerance. A short piece may err more, since an equation integrates its forcing: that
 * ends the refinement towards a point such as 0 in sqrt(t). */
static bool has_converged(struct fit *fit, struct trial *trial, double mean)
{
    const double shortness =
        fmax(1, short_piece * fit->signal->duration / (trial->to - trial->from));
    const double *last = trial->coefficients + LEGENDRE_TERMS - 2;
    const double tail = fabs(last[0]) + fabs(last[1]),
                 most_noise = noise_limit * fmax(trial->size, mean);
    trial->tolerance = accuracy * fmax(trial->size, mean * shortness);
    if (tail > trial->tolerance + most_noise)
        return false;
    const double noise =
        fmax(noise_at(fit, trial->expression, node_time(fit, trial, 0)),
             noise_at(fit, trial->expression, node_time(fit, trial, LEGENDRE_TERMS - 1)));
    const double inner =
        noise_at(fit, trial->expression, node_time(fit, trial, LEGENDRE_TERMS / 2));
    trial->tolerance += fmin(2 * fmax(noise, inner), most_noise);
    return tail <= trial->tolerance;
}

/* Drops the last terms while they are within rounding, and returns how many stay. */
static size_t trim(struct trial *trial)
{
    size_t terms = LEGENDRE_TERMS;
    double dropped = fabs(trial->coefficients[terms - 1]);
    while (terms > 1 && dropped <= trial->tolerance / 2) {
        trial->coefficients[--terms] = 0;
        dropped += fabs(trial->coefficients[terms - 1]);
    }
    return terms;
}

/* Clenshaw's recurrence, on a block of points so that they do not wait for each other. */
static void polynomial_values(const struct trial *trial, const double *times, double *values)
{
    double x[BLOCK], now[BLOCK] = {0}, later[BLOCK] = {0};
    for (size_t i = 0; i < BLOCK; i++)
        x[i] = 2 * ((times[i] - trial->from) / (trial->to - trial->from)) - 1;
    for (size_t k = LEGENDRE_TERMS; k-- > 0;) {
        const double n = (double)k, grow = (2 * n + 1) / (n + 1), drop = (n + 1) / (n + 2);
        for (size_t i = 0; i < BLOCK; i++) {
            const double next = trial->coefficients[k] + grow * x[i] * now[i] - drop * later[i];
            later[i] = now[i];
            now[i] = next;
        }
    }
    memcpy(values, now, sizeof now);
}

/* Compares at every stride-th time from `first` to before `end`: of the list if there is one, or
 * else of the even samples. Sets `miss` to the first that differs. */
static bool matches(struct fit *fit, const struct trial *trial, const double *list, size_t first,
                    size_t end, size_t stride, double *miss)
{
    const double spacing = fit->signal->duration / SAMPLES;
    while (first < end && !fit->has_failed) {
        double times[BLOCK] = {0}, values[BLOCK];
        size_t count = 0;
        for (; count < BLOCK && first < end; first += stride)
            times[count++] = list ? list[first] : (double)first * spacing;
        polynomial_values(trial, times, values);
        spend(fit, trial->expression, count);
        for (size_t i = 0; i < count; i++) {
            const double excess =
                fabs(values[i] - value_at(fit, trial->expression, times[i])) - 2 * trial->tolerance;
            if (excess > 0 && !(excess <= noise_at(fit, trial->expression, times[i]))) {
                *miss = times[i];
                return false;
            }
        }
    }
    return true;
}

/* A check that is not thorough takes a glance at the probes, and looks at the snag. */
static bool passes_probes(struct fit *fit, const struct trial *trial, bool is_thorough)
{
    const struct times *probes = &fit->landmarks.probes;
    const double blur = BLUR * fit->landmarks.resolution, rate = SAMPLES / fit->signal->duration;
    const double from = trial->from + blur, to = trial->to - blur;
    if (from >= to)
        return true;
    /* A jump that no break marks may lie between an end and the nearest probe. */
    double ignored;
    if (!matches(fit, trial, (double[]){from, to}, 0, 2, 1, &ignored))
        return false;
    const size_t first = landmark_times_after(probes, from), end = landmark_times_after(probes, to);
    if (is_thorough)
        return matches(fit, trial, probes->at, first, end, 1, &fit->snag) &&
               matches(fit, trial, NULL, (size_t)ceil(from * rate), (size_t)ceil(to * rate), 1,
                       &fit->snag);
    const bool holds_snag = fit->snag > from && fit->snag <= to;
    return (!holds_snag || matches(fit, trial, &fit->snag, 0, 1, 1, &ignored)) &&
           matches(fit, trial, probes->at, first, end, 1 + (end - first) / GLANCE, &ignored);
}

static struct trial try_piece(struct fit *fit, size_t index, double from, double to)
{
    struct trial trial = {.expression = fit->signal->expressions[index],
                          .from = from,
                          .to = to,
                          .coefficients = fit->coefficients + index * LEGENDRE_TERMS};
    interpolate(fit, &trial);
    return trial;
}

static bool fits(struct fit *fit, double from, double to, bool is_thorough)
{
    fit->terms = 1;
    for (size_t i = 0; i < fit->signal->width && !fit->has_failed; i++) {
        struct trial trial = try_piece(fit, i, from, to);
        if (!has_converged(fit, &trial, fit->mean[i]))
            return fit->has_failed;
        const size_t terms = trim(&trial);
        if (terms > fit->terms)
            fit->terms = terms;
        if (trial.expression->operands[0] && !passes_probes(fit, &trial, is_thorough))
            return fit->has_failed;
    }
    return true;
}

/* Many breaks turn out to change nothing, as that of (t > 1) in (t > 1) * (t > 2). */
static double farthest_break(struct fit *fit, double from, size_t good, bool is_thorough)
{
    const struct times *breaks = &fit->landmarks.breaks;
    for (size_t step = 1; step > 0;) {
        if (good + step < breaks->count && fits(fit, from, breaks->at[good + step], is_thorough)) {
            good += step;
            step *= 2;
        } else {
            step /= 2;
        }
    }
    return breaks->at[good];
}

/* The end of the longest piece that begins at `from`, or `from` if not even the shortest fits. */
static double seek_end(struct fit *fit, double from, bool is_thorough)
{
    const size_t next = landmark_times_after(&fit->landmarks.breaks, from);
    const double limit = fit->landmarks.breaks.at[next], least = fit->landmarks.resolution;
    if (fits(fit, from, limit, is_thorough))
        return farthest_break(fit, from, next, is_thorough);

    double good = 0, bad = limit - from, guess = fmin(fit->last_width, bad / 2);
    for (bool is_flat = false; bad - good > fmax(least, is_flat ? 0 : ldexp(good, -REFINEMENTS));) {
        if (fits(fit, from, from + guess, is_thorough)) {
            good = guess;
            is_flat = fit->terms == 1; /* the quiet before a pulse: go right up to it */
        } else {
            bad = guess;
        }
        guess = good > 0 ? fmin(2 * good, (good + bad) / 2) : bad / 2;
    }
    const double middle = from + (limit - from) / 2;
    if (middle < from + good && fits(fit, middle, limit, false) &&
        fits(fit, from, middle, is_thorough))
        return middle;
    return from + good;
}

/* Fails if, in one instant at this size, the signal would add more than a share of its integral. */
static void check_bounded(struct fit *fit, size_t index, double s, double size, double share)
{
    const double instant = BLUR * fit->landmarks.resolution / fit->signal->duration;
    if (fit->has_failed || size * instant <= fmax(share, tame_size * instant) * fit->mean[index])
        return;
    fit->has_failed = true;
    error_set(fit->err, ERROR_INPUT, "it is unbounded or too sharp near t = %.12g",
              fit->signal->origin + s);
}

/* No polynomial follows the signal for even an instant. A jump is harmless there; a pole is not. */
static double bridge(struct fit *fit, double from)
{
    const struct times *breaks = &fit->landmarks.breaks;
    const double to = fmin(from + BLUR * fit->landmarks.resolution,
                           breaks->at[landmark_times_after(breaks, from)]);
    fit->terms = 1;
    for (size_t i = 0; i < fit->signal->width; i++)
        check_bounded(fit, i, from, try_piece(fit, i, from, to).size, bridge_share);
    return to;
}

/* Leaves the next piece's coefficients in the fit, and returns its end. Only a thorough check
 * accepts a piece, but a search that made one of every candidate could take seconds. So quick
 * searches come first, and each steers clear of the snag that refuted the one before. */
static double fit_piece(struct fit *fit, double from)
{
    for (int search = 0; search < QUICK_SEARCHES; search++) {
        const double to = seek_end(fit, from, false);
        if (to == from)
            break;
        if (fits(fit, from, to, true))
            return to;
    }
    const double to = seek_end(fit, from, true);
    return to > from && fits(fit, from, to, true) ? to : bridge(fit, from);
}

/* Spares the seconds that it takes to reach the limit, if pieces are too short everywhere. */
static bool is_hopeless(struct fit *fit)
{
    const double duration = fit->signal->duration, width = 2 * duration / LIMIT_PIECES;
    for (size_t i = 1; i <= SPOT_CHECKS; i++) {
        const double from = fmod((double)i * M_SQRT2, 1) * (duration - width);
        if (fits(fit, from, from + width, false))
            return false;
    }
    return true;
}

static bool add_piece(struct fit *fit, double from, struct curve *curve)
{
    if (curve->pieces == LIMIT_PIECES || (curve->pieces == SPOT_CHECKS && is_hopeless(fit)))
        return fail(fit->err, ERROR_INPUT,
                    "it changes too fast, or is too noisy, for the limit of %d polynomial pieces; "
                    "give it as a table",
                    LIMIT_PIECES);
    const double to = fit_piece(fit, from);
    if (fit->has_failed)
        return false;
    double *piece = curve_append(curve, from, to, fit->terms, fit->err);
    for (size_t k = 0; piece && k < fit->terms; k++)
        for (size_t i = 0; i < curve->width; i++)
            piece[k * curve->width + i] = fit->coefficients[i * LEGENDRE_TERMS + k];
    fit->last_width = fmax(to - from, 2 * fit->landmarks.resolution);
    return piece;
}

/* By the smaller end of each interval, so that one large value cannot loosen the tolerance. */
static bool measure_means(struct fit *fit)
{
    const struct times *probes = &fit->landmarks.probes;
    for (size_t i = 0; i < fit->signal->width && !fit->has_failed; i++) {
        const struct expression *expression = fit->signal->expressions[i];
        spend(fit, expression, probes->count);
        double before = fabs(value_at(fit, expression, 0)), peak = before, peak_time = 0;
        for (size_t k = 1; k < probes->count && !fit->has_failed; k++) {
            const double size = fabs(value_at(fit, expression, probes->at[k]));
            const double share = (probes->at[k] - probes->at[k - 1]) / fit->signal->duration;
            fit->mean[i] += fmin(before, size) * share;
            before = size;
            if (size > peak) {
                peak = size;
                peak_time = probes->at[k];
            }
        }
        if (fit->mean[i] > 0)
            check_bounded(fit, i, peak_time, peak, peak_share);
    }
    return !fit->has_failed;
}

bool fit_signal(const struct signal *signal, struct curve *curve, struct arena *arena,
                struct error *err)
{
    struct arena scratch = {0};
    struct fit fit = {
        .signal = signal,
        .mean = arena_doubles(&scratch, signal->width, 1),
        .coefficients = arena_doubles(&scratch, signal->width, LEGENDRE_TERMS),
        .last_width = signal->duration,
        .err = err,
    };
    legendre_gauss(&fit.rule);
    struct curve built = {.width = signal->width};
    bool ok = (!scratch.failed || fail_memory(err)) &&
              landmarks_find(signal, &fit.landmarks, err) && measure_means(&fit) &&
              add_piece(&fit, 0, &built);
    while (ok && built.edge[built.pieces] < signal->duration)
        ok = add_piece(&fit, built.edge[built.pieces], &built);
    if (ok)
        *curve = curve_copy(&built, arena);
    ok = ok && (!arena->failed || fail_memory(err));
    curve_release(&built);
    landmarks_release(&fit.landmarks);
    arena_release(&scratch);
    return ok;
}

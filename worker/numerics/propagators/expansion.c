#include "worker/numerics/propagators/expansion.h"

#include <assert.h>
#include <float.h>
#include <math.h>

/* Estimates of the spectrum come from inside it. */
static const double margin = 1.03;

/* Limits on a step's length times the ellipse's half-axes, so that the series fits its arrays, and
 * the table has few pieces. Real Leja points reach only a little way off the axis. */
static const double faber_depth = 300000, faber_height = 3000, table_turn = 160;
static const double leja_depth = 1600, leja_height = 4;
static const double most_growth = 4;

/* Sixteen terms resolve exp(z) to 1e-11 over so many units of decay, or radians. */
static const double piece_decay = 6, piece_turn = 5;

/* On the ellipse, a mode of frequency ω decays at a ω² / 2b² or faster, so after a time τ only
 * those below b √(ringing / a τ) are left. This allows for twice that. A mode further outside makes
 * the basis grow until the step fails, unless it turns less than `stray_turn` in the whole step. */
static const double ringing = 200, stray_turn = 40;

void expansion_alloc(struct expansion *expansion, struct arena *arena)
{
    legendre_gauss(&expansion->rule);
    expansion->nodes = block_alloc(RECORDER_BASIS, LEGENDRE_TERMS, arena);
    expansion->converted = block_alloc(RECORDER_BASIS, LEGENDRE_TERMS, arena);
}

void expansion_release(struct expansion *expansion)
{
    curve_release(&expansion->table);
}

static struct ellipse enclose(const struct expansion *expansion, struct spectrum spectrum)
{
    const double a = fmax(-margin * spectrum.left, spectrum.right) / 2,
                 b = margin * spectrum.height;
    return expansion->leja ? (struct ellipse){fmax(a, b), 0} : (struct ellipse){a, b};
}

static double fit(double longest, double rate, double limit)
{
    return rate * longest > limit ? limit / rate : longest;
}

double expansion_longest(const struct expansion *expansion, struct spectrum spectrum, bool records)
{
    const struct ellipse ellipse = enclose(expansion, spectrum);
    const double longest = fit(DBL_MAX, spectrum.right, most_growth);
    if (expansion->leja)
        return fit(fit(longest, ellipse.a, leja_depth), spectrum.height, leja_height);
    /* The degree grows with both axes at once. */
    const double held = fit(longest, ellipse.a / faber_depth + ellipse.b / faber_height, 1);
    if (!records || spectrum.height * held <= table_turn)
        return held;
    const double root = (table_turn - stray_turn) / (2 * ellipse.b);
    return fmin(held, fmax(table_turn / spectrum.height, root * root * ellipse.a / ringing));
}

static void coefficients_at(const struct expansion *expansion, double tau, double *c)
{
    faber_coefficients(expansion->ellipse, tau, expansion->count, c);
    for (size_t k = 0; k < expansion->lead; k++) {
        faber_divide(expansion->ellipse, expansion->count - k, c + k);
        c[k] = k > 0 ? c[k - 1] * tau * ellipse_capacity(expansion->ellipse) / (double)k : 1;
    }
}

/* The coefficients at some times, a row for each. */
static void evaluate(struct expansion *expansion, const double *times, struct block rows)
{
    const struct block faber =
        expansion->leja ? block_part(expansion->converted, 0, rows.count) : rows;
    for (size_t i = 0; i < rows.count; i++)
        coefficients_at(expansion, times[i], block_vector(faber, i));
    if (expansion->leja)
        leja_convert(expansion->leja, expansion->count, faber, rows);
}

/* Pieces double in width as the fast modes die, but stay short enough for those that still turn. */
static double piece_width(const struct expansion *expansion, double from)
{
    const struct ellipse ellipse = expansion->ellipse;
    const double length = expansion->length, depth = ellipse.a * length;
    double turn = expansion->spectrum.height * length;
    if (from > 0)
        turn = fmin(turn, stray_turn + ellipse.b * length * sqrt(ringing / (depth * from)));
    const double width = fmax(from, piece_decay / (2 * depth));
    return fit(fmin(width, 1 / (double)expansion->least_pieces), turn, piece_turn);
}

static bool tabulate(struct expansion *expansion, struct error *err)
{
    const double length = expansion->length;
    curve_reset(&expansion->table, expansion->count);
    for (double from = 0; from < 1;) {
        const double to = fmin(from + piece_width(expansion, from), 1);
        double times[LEGENDRE_TERMS];
        for (size_t i = 0; i < LEGENDRE_TERMS; i++)
            times[i] = length * interval_time(from, to, expansion->rule.node[i]);
        evaluate(expansion, times, expansion->nodes);
        double *piece = curve_append(&expansion->table, from, to, LEGENDRE_TERMS, err);
        if (!piece) {
            expansion->length = 0;
            return false;
        }
        series_through_nodes(expansion->count, expansion->nodes, &expansion->rule,
                             (struct block){piece, LEGENDRE_TERMS, expansion->count});
        from = to;
    }
    return true;
}

static bool is_prepared(const struct expansion *expansion, struct spectrum spectrum,
                        const struct step *step)
{
    const double length = step->to - step->from;
    const double blur = fmin(4 * DBL_EPSILON * fmax(fabs(step->from), fabs(step->to)),
                             step_rounding(step) * length);
    return fabs(length - expansion->length) <= blur && spectrum.left == expansion->spectrum.left &&
           spectrum.right == expansion->spectrum.right &&
           spectrum.height == expansion->spectrum.height;
}

static bool may_lead(const struct expansion *expansion, struct spectrum spectrum,
                     const struct step *step)
{
    const double reach = ellipse_capacity(enclose(expansion, spectrum)) * (step->to - step->from);
    const double cancellation = 4 * (1 + reach) * (1 + reach);
    return !expansion->leja && step->source->terms <= EXPANSION_LEAD &&
           reach <= expansion_lead_reach && DBL_EPSILON * cancellation <= step_rounding(step) / 4;
}

bool expansion_prepare(struct expansion *expansion, struct spectrum spectrum,
                       const struct step *step, bool wants_lead, struct error *err)
{
    const size_t lead = wants_lead && may_lead(expansion, spectrum, step) ? EXPANSION_LEAD : 0;
    if (lead != expansion->lead || !is_prepared(expansion, spectrum, step)) {
        expansion->lead = lead;
        const double length = expansion->length = step->to - step->from;
        expansion->spectrum = spectrum;
        expansion->ellipse = enclose(expansion, spectrum);
        /* A source of high degree needs terms even if L is zero. */
        expansion->ellipse.a = fmax(expansion->ellipse.a, 0.5 / length);
        expansion->count = faber_count(expansion->ellipse, length);
        assert(expansion->count <= (expansion->leja ? LEJA_POINTS : RECORDER_BASIS));
        evaluate(expansion, &length, (struct block){expansion->end, 1, RECORDER_BASIS});
        curve_reset(&expansion->table, 0);
    }
    /* The response to a source has a higher degree than the source. */
    const size_t least_pieces = step->source->terms > LEGENDRE_TERMS / 2 ? 4 : 1;
    if (!step->recorder || (expansion->table.pieces > 0 && expansion->least_pieces >= least_pieces))
        return true;
    expansion->least_pieces = least_pieces;
    return tabulate(expansion, err);
}

struct recurrence expansion_recurrence(const struct expansion *expansion, size_t j)
{
    const double alpha = 1 / ellipse_capacity(expansion->ellipse);
    const double centre = alpha * expansion->ellipse.a, kappa = ellipse_kappa(expansion->ellipse);
    if (expansion->leja)
        return (struct recurrence){alpha, centre - expansion->leja->point[j], 0};
    if (j < expansion->lead)
        return (struct recurrence){alpha, 0, 0};
    j -= expansion->lead;
    return (struct recurrence){alpha, centre, j == 0 ? 0 : (j == 1 ? -2 : -1) * kappa};
}

double expansion_last_weight(const struct expansion *expansion, size_t degree)
{
    const double kappa = ellipse_kappa(expansion->ellipse);
    /* Leja's is exact there already. With κ < 0 all modes oscillate, and none is slow. */
    if (expansion->leja || kappa < 0)
        return expansion->end[degree];
    const double first = pow(kappa, (double)(degree - expansion->lead));
    double sum = 0, power = first;
    for (size_t j = degree; j < expansion->count; j++) {
        sum += expansion->end[j] * (1 + power);
        power *= kappa;
    }
    return sum / (1 + first);
}

#include "worker/numerics/curves/source.h"

#include <math.h>
#include <string.h>

/* The part of the tolerance that dropping terms may use. */
static const double trim_share = 0.01;

static void trim(struct source *source, double negligible)
{
    while (source->terms > 0 && source->norms[source->terms - 1] <= negligible)
        negligible -= source->norms[--source->terms];
}

/* Each row of each load's map becomes a vector, and the blends go into the mix. */
static void gather_by_rows(struct source *source, const struct generator *generator,
                           const struct load *loads, size_t count, struct source_scratch scratch)
{
    const size_t n = generator_size(generator);
    const double from = generator_time(generator, source->from);
    const double to = generator_time(generator, source->to);
    size_t used = 0;
    memset(source->norms, 0, sizeof source->norms);
    for (const struct load *load = loads; load < loads + count; load++) {
        const struct block mix = {&source->mix[0][used], source->terms, LEGENDRE_TERMS};
        blend_project(&load->blend, from, to, load->spread->rows, mix, scratch.states);
        for (size_t row = 0; row < load->spread->rows; row++, used++) {
            double unit[LEGENDRE_TERMS] = {0}, *vector = block_vector(source->vectors, used);
            unit[row] = 1;
            memset(vector, 0, n * sizeof *vector);
            probe_spread(load->spread, load->factor, unit, vector);
            generator_mass_solve(generator, vector);
            const double norm = generator_norm(generator, vector);
            for (size_t k = 0; k < source->terms; k++)
                source->norms[k] += fabs(source->mix[k][used]) * norm;
        }
    }
    source->vectors.count = used;
}

/* Where a sum of loads can be other than zero, or NULL if that is not known. */
static const struct support *support_of(const struct generator *generator, const struct load *loads,
                                        size_t count)
{
    const bool is_spread_only = count == 1 && !generator->model->operations->mass_solve;
    const struct probe *spread = loads->spread;
    return is_spread_only && spread->supports ? &spread->supports[spread->rows] : NULL;
}

/* The first `confined` vectors are zero already outside the source's support. */
static void sum_loads(const struct source *source, size_t confined,
                      const struct generator *generator, const struct load *loads, size_t count,
                      struct source_scratch scratch)
{
    const size_t n = generator_size(generator);
    const double from = generator_time(generator, source->from);
    const double to = generator_time(generator, source->to);
    const struct block sum = block_part(source->vectors, 0, source->terms);
    const bool in_place = probe_is_identity(loads->spread);
    if (in_place) {
        blend_project(&loads->blend, from, to, n, sum, scratch.states);
        for (size_t k = 0; k < sum.count; k++)
            vector_scale(n, loads->factor, block_vector(sum, k), block_vector(sum, k));
    } else if (confined >= sum.count) {
        for (size_t k = 0; k < sum.count; k++)
            support_zero(n, *source->support, block_vector(sum, k));
    } else {
        block_zero(n, sum);
    }
    for (const struct load *load = loads + in_place; load < loads + count; load++) {
        const struct block values =
            block_part(scratch.values, 0, blend_terms(&load->blend, from, to));
        blend_project(&load->blend, from, to, load->spread->rows, values, scratch.states);
        for (size_t k = 0; k < values.count; k++)
            probe_spread(load->spread, load->factor, block_vector(values, k), block_vector(sum, k));
    }
    for (size_t k = 0; k < sum.count; k++)
        generator_mass_solve(generator, block_vector(sum, k));
}

/* Makes the vectors the Legendre coefficients. */
static void take_as_series(struct source *source, const struct generator *generator)
{
    memset(source->mix, 0, sizeof source->mix);
    for (size_t k = 0; k < source->terms; k++) {
        const double *vector = block_vector(source->vectors, k);
        source->mix[k][k] = 1;
        source->norms[k] = source->support
                               ? support_norm(generator_size(generator), *source->support,
                                              generator_weights(generator), vector)
                               : generator_norm(generator, vector);
    }
}

void source_gather(struct source *source, const struct generator *generator,
                   const struct load *loads, size_t count, double from, double to, double tolerance,
                   struct source_scratch scratch)
{
    const double start = generator_time(generator, from), end = generator_time(generator, to);
    size_t terms = 0, rows = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t own = blend_terms(&loads[i].blend, start, end);
        terms = own > terms ? own : terms;
        rows += loads[i].spread->rows;
    }
    source->from = from;
    source->to = to;
    source->terms = terms;
    if (count == 0)
        return;
    const struct support *support = support_of(generator, loads, count);
    const size_t confined = support && support == source->support ? source->vectors.count : 0;
    source->support = support;
    if (rows < terms) {
        gather_by_rows(source, generator, loads, count, scratch);
        trim(source, trim_share * tolerance * source_bound(source));
    } else {
        sum_loads(source, confined, generator, loads, count, scratch);
        take_as_series(source, generator);
        trim(source, trim_share * tolerance * source_bound(source));
        source->vectors.count = source->terms;
    }
}

void source_adopt(struct source *source, const struct generator *generator, size_t terms,
                  double from, double to, double negligible)
{
    source->from = from;
    source->to = to;
    source->terms = terms;
    source->support = NULL;
    take_as_series(source, generator);
    trim(source, negligible);
    source->vectors.count = source->terms;
}

void source_add_part(const struct source *source, size_t n, double from, double to,
                     struct block out)
{
    if (source->terms == 0)
        return;
    double change[LEGENDRE_TERMS][LEGENDRE_TERMS], weights[LEGENDRE_TERMS][LEGENDRE_TERMS];
    legendre_restrict(interval_position(source->from, source->to, from),
                      interval_position(source->from, source->to, to), source->terms, change);
    for (size_t j = 0; j < source->terms; j++) {
        double column[LEGENDRE_TERMS];
        for (size_t k = 0; k < source->terms; k++)
            column[k] = change[k][j];
        source_weights(source, column, weights[j]);
    }
    block_combine(n, source->vectors, weights[0], LEGENDRE_TERMS, true,
                  block_part(out, 0, source->terms));
}

double source_bound(const struct source *source)
{
    double sum = 0;
    for (size_t k = 0; k < source->terms; k++)
        sum += source->norms[k];
    return sum;
}

void source_phase(const struct source *source, double clock, double *phase)
{
    legendre_values(interval_position(source->from, source->to, clock), source->terms, phase);
}

/* P'ₖ = P'ₖ₋₂ + (2k - 1) Pₖ₋₁. */
void source_rate(const struct source *source, const double *phase, double *rate)
{
    const double pace = 2 / (source->to - source->from);
    for (size_t k = 0; k < source->terms; k++)
        rate[k] =
            (k > 1 ? rate[k - 2] : 0) + (k > 0 ? pace * (double)(2 * k - 1) * phase[k - 1] : 0);
}

void source_weights(const struct source *source, const double *phase, double *weights)
{
    for (size_t j = 0; j < source->vectors.count; j++) {
        weights[j] = 0;
        for (size_t k = 0; k < source->terms; k++)
            weights[j] += phase[k] * source->mix[k][j];
    }
}

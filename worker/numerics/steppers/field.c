#include "worker/numerics/steppers/field.h"

#include <math.h>

void field_alloc(struct field *field, size_t size, struct arena *arena)
{
    field->along = block_alloc(size, LEGENDRE_TERMS, arena);
    field->states = block_alloc(size, LEGENDRE_TERMS, arena);
    field->sources = block_alloc(size, LEGENDRE_TERMS, arena);
    field->work = arena_doubles(arena, 1, size);
}

void field_prepare(struct field *field, const double *clocks, size_t count,
                   const struct source *source)
{
    const size_t n = generator_size(field->generator);
    double basis[LEGENDRE_TERMS][LEGENDRE_TERMS];
    field->source = source && source->terms > 0 ? source : NULL;
    for (size_t i = 0; i < count; i++)
        field->clocks[i] = clocks[i];
    for (size_t i = 0; field->source && i < count; i++) {
        source_phase(source, clocks[i], basis[i]);
        source_weights(source, basis[i], field->weights[i]);
    }
    if (field->source && source->vectors.count > 1)
        block_combine(n, source->vectors, field->weights[0], LEGENDRE_TERMS, false,
                      block_part(field->sources, 0, count));
    if (field->kind != FIELD_ADJOINT)
        return;
    for (size_t i = 0; i < count; i++)
        legendre_values(interval_position(field->from, field->to, clocks[i]), field->along.count,
                        basis[i]);
    block_combine(n, field->along, basis[0], LEGENDRE_TERMS, false,
                  block_part(field->states, 0, count));
}

static enum model_result adjoint_value(struct field *field, size_t sample, const double *lambda,
                                       double *out, struct error *err)
{
    struct model *model = field->generator->model;
    const double t = -field->clocks[sample], *q = block_vector(field->states, sample);
    enum model_result result = model->operations->adjoint(model, t, q, lambda, out, err);
    if (result != MODEL_DONE || field->cost_weight == 0)
        return result;
    result =
        model->operations->running_cost(model, t, q, (struct cost){.by_state = field->work}, err);
    vector_add(model->size, field->cost_weight, field->work, out);
    return result;
}

enum model_result field_product(struct field *field, size_t sample, struct product product,
                                struct error *err)
{
    struct generator *generator = field->generator;
    struct model *model = generator->model;
    const double *x = product.x;
    double *out = product.out;
    if (field->source) {
        const bool is_single = field->source->vectors.count == 1;
        product.extra =
            is_single ? field->source->vectors.data : block_vector(field->sources, sample);
        product.delta = product.alpha * (is_single ? field->weights[sample][0] : 1);
    }
    if (field->kind == FIELD_LINEAR) {
        generator_product(generator, &product);
        return MODEL_DONE;
    }
    generator->products++;
    if (field->kind == FIELD_NONLINEAR && model->operations->fused_rhs) {
        model->operations->fused_rhs(model, &product);
        return MODEL_DONE;
    }
    if (field->kind == FIELD_ADJOINT && model->operations->fused_adjoint &&
        field->cost_weight == 0) {
        model->operations->fused_adjoint(model, block_vector(field->states, sample), &product);
        return MODEL_DONE;
    }
    const enum model_result result =
        field->kind == FIELD_ADJOINT
            ? adjoint_value(field, sample, x, out, err)
            : model->operations->rhs(model, field->clocks[sample], x, out, err);
    if (product.alpha != 1)
        vector_scale(model->size, product.alpha, out, out);
    if (product.extra)
        vector_add(model->size, product.delta, product.extra, out);
    if (product.beta != 0)
        vector_add(model->size, product.beta, x, out);
    if (product.previous)
        vector_add(model->size, product.gamma, product.previous, out);
    return result;
}

enum model_result field_value(struct field *field, size_t sample, const double *x, double *out,
                              struct error *err)
{
    return field_product(field, sample, (struct product){.alpha = 1, .x = x, .out = out}, err);
}

enum model_result field_remainder(struct field *field, const struct gauss_rule *rule, double from,
                                  double to, struct block series, struct block work,
                                  struct block out, struct error *err)
{
    const size_t n = generator_size(field->generator);
    const struct block states = block_part(work, 0, rule->count);
    const struct block values = block_part(work, rule->count, rule->count);
    double clocks[LEGENDRE_TERMS];
    for (size_t i = 0; i < rule->count; i++)
        clocks[i] = interval_time(from, to, rule->node[i]);
    field_prepare(field, clocks, rule->count, NULL);
    series_at_nodes(n, series, rule, states);
    for (size_t i = 0; i < rule->count; i++) {
        double *value = block_vector(values, i);
        const double *x = block_vector(states, i);
        const enum model_result result = field_value(field, i, x, value, err);
        if (result != MODEL_DONE)
            return result;
        generator_product(
            field->generator,
            &(struct product){.alpha = -1, .gamma = 1, .x = x, .previous = value, .out = value});
    }
    series_through_nodes(n, values, rule, out);
    return MODEL_DONE;
}

double field_reach(const struct field *field, const struct step *interval, double clock)
{
    const double reach = clock + field_watchful_length(interval->accuracy.horizon);
    return field->may_pulse && field->kind != FIELD_LINEAR ? fmin(reach, interval->to)
                                                           : interval->to;
}

enum step_result field_give_up(const struct field *field, double clock, enum model_result last,
                               struct error *err)
{
    const struct error refusal = *err;
    generator_fail(field->generator, clock,
                   field->generator->transposed ? "the adjoint blows up" : "the solution blows up",
                   err);
    if (last == MODEL_SMALLER_STEP) {
        generator_fail(field->generator, clock, "no step is small enough", err);
        error_prefix(err, "%s", refusal.text);
    } else if (field->kind == FIELD_ADJOINT && field->may_pulse) {
        /* A linear equation cannot blow up of itself, so the fault is in a plugin's code. */
        error_prefix(err, "the plugin's `adjoint`%s is probably not finite",
                     field->cost_weight != 0 ? " or `running_cost`" : "");
    }
    return STEP_FAILED;
}

#include "worker/algorithms/plugin_cost.h"

#include "worker/algorithms/gradient.h"
#include "worker/algorithms/quadrature.h"

#include <math.h>
#include <string.h>

static bool check(enum model_result result, const struct context *context, double t,
                  struct error *err)
{
    if (result == MODEL_SMALLER_STEP) {
        const struct error refusal = *err;
        generator_fail(&context->scenario.direct, t, "the cost is undefined", err);
        error_prefix(err, "%s", refusal.text);
    }
    return result == MODEL_DONE;
}

static bool cost_at(struct context *context, const struct slot *slot, bool is_terminal, double t,
                    struct cost cost, struct error *err)
{
    struct model *model = context->scenario.model;
    double *q = context->work.data;
    slot_state(slot, t, q);
    return check(is_terminal ? model->operations->terminal_cost(model, t, q, cost, err)
                             : model->operations->running_cost(model, t, q, cost, err),
                 context, t, err);
}

struct cost_account {
    struct context *context;
    const struct slot *slot;
    bool differentiates;
    double *sums;             /* the cost, and then its derivatives by the parameters */
    double size, sensitivity; /* the sums of |cost| and of ‖∂cost/∂q‖ */
};

static bool running_cost(void *data, double t, double *values, struct error *err)
{
    const struct cost_account *account = data;
    struct cost cost = {0};
    cost.value = values;
    cost.by_parameters = account->differentiates ? values + 1 : NULL;
    return cost_at(account->context, account->slot, false, t, cost, err);
}

/* Adds a sample to the account's sizes. */
static bool weigh(struct cost_account *account, bool is_terminal, double t, double weight,
                  struct error *err)
{
    struct context *context = account->context;
    double value = 0, *slope = block_vector(context->work, 1);
    if (!cost_at(context, account->slot, is_terminal, t, (struct cost){&value, slope, NULL}, err))
        return false;
    account->size += weight * fabs(value);
    account->sensitivity += weight * vector_norm(context_size(context), NULL, slope);
    return true;
}

static bool add_costs(struct cost_account *account, struct error *err)
{
    struct context *context = account->context;
    const struct slot *slot = account->slot;
    const struct model_operations *operations = context->scenario.model->operations;
    const struct curve *trajectory = &slot->parts[PART_INHOMOGENEOUS].curve;
    const size_t count = account->differentiates ? context->problem->equation.parameter_count : 0;
    const struct integrand integrand = {1 + count, running_cost, account};
    const struct cost last = {account->sums, NULL,
                              account->differentiates ? account->sums + 1 : NULL};
    memset(account->sums, 0, integrand.width * sizeof *account->sums);
    if (operations->terminal_cost && slot->index + 1 == context->slots &&
        !(cost_at(context, slot, true, slot->to, last, err) &&
          weigh(account, true, slot->to, 1, err)))
        return false;
    for (size_t piece = 0; operations->running_cost && piece < trajectory->pieces; piece++) {
        const double from = trajectory->edge[piece], to = trajectory->edge[piece + 1];
        if (!quadrature_add(context, &integrand, from, to, account->sums, err) ||
            !weigh(account, false, (from + to) / 2, to - from, err))
            return false;
    }
    return true;
}

bool plugin_cost_add(struct context *context, const struct slot *slot, size_t term,
                     struct share *share, struct error *err)
{
    const double weight = context->problem->terms[term].weight;
    struct cost_account account = {context,
                                   slot,
                                   share->gradient && context_has_control(context, PATH_PARAMETER),
                                   context->parameter_work,
                                   0,
                                   0};
    if (!add_costs(&account, err))
        return false;
    share->terms[term] += weight * account.sums[0];
    if (account.differentiates)
        gradient_add_parameters(context, weight, account.sums + 1, share);

    /* The gauge of a sum of squares that has the same size and slope. */
    const double size = fmax(account.size, fabs(account.sums[0]));
    share->gauges[0].seen += fabs(weight) * size;
    if (size > 0)
        share->gauges[0].whole += fabs(weight) * account.sensitivity * account.sensitivity /
                                  (4 * size * (double)context_size(context));
    return isfinite(account.sums[0]) || generator_fail(&context->scenario.direct, slot->to,
                                                       "the plugin's cost is not finite", err);
}

bool plugin_cost_jump(struct context *context, const struct slot *slot, double weight,
                      double *lambda, struct error *err)
{
    double *slope = block_vector(context->work, 1);
    if (!context->scenario.model->operations->terminal_cost)
        return true;
    if (!cost_at(context, slot, true, slot->to, (struct cost){.by_state = slope}, err))
        return false;
    vector_add(context_size(context), weight, slope, lambda);
    return true;
}

#include "worker/algorithms/actions.h"

#include "worker/algorithms/adjoint.h"
#include "worker/algorithms/direct.h"
#include "worker/algorithms/objective.h"

#include <string.h>

static size_t size_of(const struct partition *p)
{
    return context_size(p->context);
}

static void copy(const struct partition *p, const double *from, double *to)
{
    memcpy(to, from, size_of(p) * sizeof *to);
}

/* The first of a leap and a fill takes the start, and the second finds it kept. */
static const double *keep_start(struct partition *p, const double *start)
{
    if (start)
        copy(p, start, p->start);
    p->has_start = true;
    return p->start;
}

static enum action after_direct(const struct partition *p)
{
    return partition_pass(p)->records ? ACTION_OBJECTIVE : ACTION_END_PASS;
}

enum action actions_first(const struct partition *p)
{
    const enum algorithm algorithm = p->context->plan.algorithm;
    if (algorithm == ALGORITHM_ITERATIVE && !p->context->scenario.model->is_linear)
        return ACTION_GUESS;
    const bool splits = algorithm == ALGORITHM_PARAEXP || algorithm == ALGORITHM_ITERATIVE;
    return splits && p->place > 0 ? ACTION_FROM_REST : ACTION_RELAY;
}

static bool hand_on(struct partition *p, const double *state, struct error *err)
{
    return !partition_hands_on(p) ||
           mail_send(&p->mail, partition_is_last(p) ? CHANNEL_NEXT_WINDOW : CHANNEL_NEXT_SLOT,
                     state, size_of(p), err);
}

static bool solve_inhomogeneous(struct partition *p, const double *start, struct error *err)
{
    const struct flow flow = direct_flow(p->context, PART_INHOMOGENEOUS, 0);
    return partition_pass(p)->records
               ? direct_record(p->context, &p->slot, &flow, PART_INHOMOGENEOUS, start, err)
               : direct_leap(p->context, &p->slot, &flow, start, err);
}

static bool relay(struct partition *p, const double *start, struct error *err)
{
    p->action = after_direct(p);
    return solve_inhomogeneous(p, start, err) && hand_on(p, p->context->march->state, err);
}

static bool from_rest(struct partition *p, struct error *err)
{
    p->action = partition_hands_on(p) ? ACTION_LEAP : ACTION_FILL;
    if (!solve_inhomogeneous(p, NULL, err))
        return false;
    copy(p, p->context->march->state, p->end);
    return true;
}

static struct flow homogeneous_flow(const struct partition *p)
{
    return direct_flow(p->context, PART_HOMOGENEOUS,
                       generator_norm(&p->context->scenario.direct, p->end));
}

/* The march's state plus the other part's. */
static double *whole_end(struct partition *p)
{
    vector_add(size_of(p), 1, p->end, p->context->march->state);
    return p->context->march->state;
}

static bool leap(struct partition *p, const double *start, struct error *err)
{
    const struct flow flow = homogeneous_flow(p);
    p->action = partition_pass(p)->records ? ACTION_FILL : ACTION_END_PASS;
    return direct_leap(p->context, &p->slot, &flow, keep_start(p, start), err) &&
           hand_on(p, whole_end(p), err);
}

static bool fill(struct partition *p, const double *start, struct error *err)
{
    const struct flow flow = homogeneous_flow(p);
    p->action = after_direct(p);
    return !direct_is_wanted(p->context, &p->slot) ||
           direct_record(p->context, &p->slot, &flow, PART_HOMOGENEOUS, keep_start(p, start), err);
}

static bool guess(struct partition *p, const double *start, struct error *err)
{
    p->start_is_final = p->place == 0;
    copy(p, start ? start : p->context->problem->inputs.initial, p->start);
    p->action = ACTION_SWEEP;
    return iterative_begin(p->context, &p->slot, &p->iteration, p->start, err);
}

/* A sweep's state goes to the next slot with one more number, which is 1 if it is the last. */
static bool hand_on_sweep(struct partition *p, const double *state, bool is_final,
                          struct error *err)
{
    if (partition_is_last(p))
        return !is_final || hand_on(p, state, err);
    double *message = p->context->work.data;
    copy(p, state, message);
    message[size_of(p)] = is_final;
    return mail_send(&p->mail, CHANNEL_NEXT_SLOT, message, size_of(p) + 1, err);
}

/* A slot whose start is final may be so itself, and hands on only when it knows. */
static bool end_sweep(struct partition *p, const double *state, struct error *err)
{
    struct slot_iteration *iteration = &p->iteration;
    if (p->start_is_final && context_is_void(p->context)) {
        if (!iterative_count(p->context, &p->slot, iteration, p->start, err))
            return false;
        state = p->context->march->state;
    }
    if (!iterative_judge(p->context, &p->slot, iteration, p->start_is_final, err))
        return false;
    if (iteration->sweeps > p->share.sweeps)
        p->share.sweeps = iteration->sweeps;
    p->action = iteration->has_converged ? after_direct(p) : ACTION_SWEEP;
    return !p->start_is_final || hand_on_sweep(p, state, iteration->has_converged, err);
}

static bool sweep(struct partition *p, struct error *err)
{
    if (!iterative_sweep(p->context, &p->slot, &p->iteration, p->start, err))
        return false;
    copy(p, p->context->march->state, p->end);
    p->action = ACTION_CORRECT;
    return !p->start_is_final || end_sweep(p, p->end, err);
}

static bool correct(struct partition *p, const double *start, struct error *err)
{
    copy(p, start, p->change);
    vector_add(size_of(p), -1, p->start, p->change);
    copy(p, start, p->start);
    p->start_is_final = start[size_of(p)] != 0;
    p->action = ACTION_MERGE;
    return p->start_is_final || partition_is_last(p) ||
           (iterative_leap(p->context, &p->slot, &p->iteration, p->change, err) &&
            hand_on_sweep(p, whole_end(p), false, err));
}

static bool merge(struct partition *p, struct error *err)
{
    return iterative_fill(p->context, &p->slot, &p->iteration, p->change, err) &&
           end_sweep(p, whole_end(p), err);
}

static bool objective(struct partition *p, struct error *err)
{
    p->has_start = false;
    p->action = !p->context->wants_gradient ? ACTION_END_PASS
                : partition_is_last(p)      ? ACTION_ADJOINT_RELAY
                                            : ACTION_ADJOINT_FROM_REST;
    return context_is_void(p->context) || objective_add(p->context, &p->slot, &p->share, err);
}

static bool hand_back(struct partition *p, const double *lambda, struct error *err)
{
    return p->slot.index == 0 ||
           mail_send(&p->mail, p->place == 0 ? CHANNEL_PREVIOUS_WINDOW : CHANNEL_PREVIOUS_SLOT,
                     lambda, size_of(p), err);
}

static bool adjoint_relay(struct partition *p, const double *start, struct error *err)
{
    p->action = ACTION_END_PASS;
    return adjoint_solve(p->context, &p->slot, PART_INHOMOGENEOUS, start, 0, &p->share, err) &&
           hand_back(p, p->context->march->state, err);
}

static bool adjoint_from_rest(struct partition *p, struct error *err)
{
    /* A leap of its own pays where it is much quicker than a fill, and someone waits for it. */
    const struct context *context = p->context;
    const bool only_initial =
        context->problem->control_count == 1 && context_has_control(context, PATH_INITIAL);
    const bool leaps = p->slot.index > 0 && context->scenario.model->is_linear && !only_initial;
    p->action = leaps ? ACTION_ADJOINT_LEAP : ACTION_ADJOINT_FILL;
    if (!adjoint_solve(p->context, &p->slot, PART_INHOMOGENEOUS, NULL, 0, &p->share, err))
        return false;
    copy(p, p->context->march->state, p->end);
    return true;
}

static bool adjoint_homogeneous(struct partition *p, const double *start, bool fills,
                                struct error *err)
{
    const bool hands_back = !p->has_start;
    p->action = fills ? ACTION_END_PASS : ACTION_ADJOINT_FILL;
    return adjoint_solve(p->context, &p->slot, PART_HOMOGENEOUS, keep_start(p, start),
                         generator_norm(&p->context->scenario.adjoint, p->end),
                         fills ? &p->share : NULL, err) &&
           (!hands_back || hand_back(p, whole_end(p), err));
}

bool actions_run(struct partition *p, const double *start, struct error *err)
{
    switch (p->action) {
    case ACTION_TWINS:
        p->action = actions_first(p);
        return slot_solve_twins(&p->slot, p->context, err);
    case ACTION_RELAY:
        return relay(p, start, err);
    case ACTION_FROM_REST:
        return from_rest(p, err);
    case ACTION_LEAP:
        return leap(p, start, err);
    case ACTION_FILL:
        return fill(p, start, err);
    case ACTION_GUESS:
        return guess(p, start, err);
    case ACTION_SWEEP:
        return sweep(p, err);
    case ACTION_CORRECT:
        return correct(p, start, err);
    case ACTION_MERGE:
        return merge(p, err);
    case ACTION_OBJECTIVE:
        return objective(p, err);
    case ACTION_ADJOINT_RELAY:
        return adjoint_relay(p, start, err);
    case ACTION_ADJOINT_FROM_REST:
        return adjoint_from_rest(p, err);
    case ACTION_ADJOINT_LEAP:
    case ACTION_ADJOINT_FILL:
        return adjoint_homogeneous(p, start, p->action == ACTION_ADJOINT_FILL, err);
    case ACTION_END_PASS:
        break;
    }
    return true;
}

#include "common/path.h"
#include "proto/evaluation_codec.h"
#include "proto/problem.pb-c.h"
#include "proto/problem_codec.h"
#include "tests/proto/samples.h"
#include "tests/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SEEDS = 100
};

#define same(field) assert_memory_equal(&a->field, &b->field, sizeof a->field)
#define same_array(field, count) same_items(a->field, b->field, (count) * sizeof *a->field)

static void same_items(const void *a, const void *b, size_t size)
{
    if (size == 0)
        return;
    assert_int_equal(!a, !b);
    if (a)
        assert_memory_equal(a, b, size);
}

static void same_matrix(const struct matrix *a, const struct matrix *b)
{
    same(rows), same(columns);
    same_array(start, a->rows + 1);
    same_array(column, matrix_entries(a));
    same_array(value, matrix_entries(a));
}

static void same_series(const struct series *a, const struct series *b)
{
    same(rows), same(width), same(interpolation);
    same_array(times, a->rows);
    same_array(values, a->rows * a->width);
}

static void same_forcing(const struct forcing *a, const struct forcing *b, size_t size)
{
    assert_string_equal(a->name, b->name);
    same(width), same(curve.width), same(curve.pieces);
    same_array(shape, size * a->width);
    same_series(&a->series, &b->series);
    same_array(curve.edge, a->curve.pieces + 1);
    same_array(curve.first, a->curve.pieces + 1);
    if (a->curve.pieces > 0)
        same_array(curve.coefficients, a->curve.first[a->curve.pieces] * a->curve.width);
}

static void same_inputs(const struct inputs *a, const struct inputs *b, const struct equation *e)
{
    same(forcing_count);
    same_array(initial, e->size);
    same_array(parameters, e->parameter_count);
    for (size_t i = 0; i < a->forcing_count; i++)
        same_forcing(&a->forcings[i], &b->forcings[i], e->size);
}

static void same_equation(const struct equation *a, const struct equation *b)
{
    same(kind), same(size), same(is_complex), same(nx), same(ny);
    same(parameter_count), same(option_count);
    same_matrix(&a->a, &b->a);
    same_matrix(&a->mass, &b->mass);
    for (size_t i = 0; i < a->parameter_count; i++) {
        assert_string_equal(a->parameter_names[i], b->parameter_names[i]);
        if (a->terms)
            same_matrix(&a->terms[i], &b->terms[i]);
    }
    if (a->kind == MODEL_PLUGIN) {
        assert_string_equal(a->plugin, b->plugin);
        assert_string_equal(a->options->name, b->options->name);
        assert_string_equal(a->options->value, b->options->value);
    }
}

static void same_term(const struct term *a, const struct term *b, const struct equation *e)
{
    same(kind), same(weight), same(target), same(of.kind), same(of.index);
    same_matrix(&a->c, &b->c);
    same_array(vector, e->size);
    same_series(&a->series, &b->series);
    same_inputs(&a->twin, &b->twin, e);
}

static void same_solver(const struct solver *a, const struct solver *b)
{
    same(rtol), same(atol), same(tolerance), same(algorithm), same(stepper), same(propagator);
    same(partitions), same(checkpoints), same(schedule), same(windows), same(memory);
    same(iterations);
    same_array(edges, a->partitions + 1);
}

static void same_problem(const struct problem *a, const struct problem *b)
{
    assert_string_equal(a->name, b->name);
    same(task), same(origin), same(duration), same(term_count), same(control_count);
    same(optimize.method), same(optimize.iterations), same(optimize.gtol), same(optimize.ftol);
    same_equation(&a->equation, &b->equation);
    same_inputs(&a->inputs, &b->inputs, &a->equation);
    for (size_t i = 0; i < a->term_count; i++)
        same_term(&a->terms[i], &b->terms[i], &a->equation);
    for (size_t i = 0; i < a->control_count; i++) {
        same(controls[i].path.kind), same(controls[i].path.index), same(controls[i].norm);
        same_array(controls[i].lower, path_size(a, a->controls[i].path));
        same_array(controls[i].upper, path_size(a, a->controls[i].path));
    }
    same_solver(&a->solver, &b->solver);
    same(output.count);
    same_array(output.times, a->output.count);
    same_matrix(&a->output.c, &b->output.c);
}

/* The message as its receiver would have it. */
static void *carry(const ProtobufCMessage *message, struct arena *arena)
{
    struct bytes frame;
    struct error err;
    assert_true(frame_pack(CHANNEL_RECORD, message, &frame, &err));
    void *copy = frame_unpack(frame, CHANNEL_RECORD, message->descriptor, arena, &err);
    assert_non_null(copy);
    free(frame.data);
    return copy;
}

static void a_problem_comes_back_bit_for_bit(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct problem sent, received;
        struct bytes frame;
        struct error err = {0};
        sample_problem(seed, &sent);
        assert_true(problem_pack(&sent, &frame, &err));
        problem_unpack(frame, &received, &err);
        assert_string_equal(err.text, "");
        free(frame.data);
        same_problem(&sent, &received);
        arena_release(&sent.arena);
        arena_release(&received.arena);
    }
}

static void an_evaluation_comes_back_bit_for_bit(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct problem problem;
        struct error err;
        sample_problem(seed, &problem);
        struct evaluation sent = sample_evaluation(seed, &problem), received;
        const struct evaluation *a = &sent, *b = &received;
        Pb__Evaluation *message =
            carry(&evaluation_encode(&problem, a, &problem.arena)->base, &problem.arena);
        assert_true(evaluation_decode(message, &problem, &received, &problem.arena, &err));
        same_solver(&a->solver, &b->solver);
        same(wants_gradient), same(wants_output);
        same_array(controls, controls_size(&problem));

        message->solver->edges[sample_below(&(uint64_t){seed}, message->solver->n_edges)] = NAN;
        assert_false(evaluation_decode(message, &problem, &received, &problem.arena, &err));
        arena_release(&problem.arena);
    }
}

static void a_share_comes_back_bit_for_bit(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct problem problem;
        struct error err;
        sample_problem(seed, &problem);
        struct share sent = sample_share(seed, &problem), received;
        const struct share *a = &sent, *b = &received;
        Pb__Share *message =
            carry(&share_encode(&problem, a, &problem.arena)->base, &problem.arena);
        assert_true(share_decode(message, &problem, &received, &problem.arena, &err));
        same(first_output), same(output_count), same(products), same(recomputed), same(sweeps);
        same(leverage), same(memory_needed), same(memory_limit);
        same_array(terms, problem.term_count);
        same_array(gauges, 1 + problem.control_count);
        same_array(gradient, controls_size(&problem));
        same_array(output, 2 * a->output_count);

        message->first_output = problem.output.count - message->output_count + 1;
        assert_false(share_decode(message, &problem, &received, &problem.arena, &err));
        arena_release(&problem.arena);
    }
}

/* Sets every byte, so that a field that the codec forgets is noticed. */
static void a_survey_comes_back_whole(void **state)
{
    (void)state;
    struct survey sent, received = {0};
    for (size_t i = 0; i < sizeof sent; i++)
        ((uint8_t *)&sent)[i] = (uint8_t)(1 + i % 61);
    sent.stepper = STEPPER_EXPONENTIAL;
    sent.propagator = PROPAGATOR_CHEBYSHEV;
    struct arena arena = {0};
    struct error err;
    Pb__Survey *message = carry(&survey_encode(&sent, &arena)->base, &arena);
    assert_true(survey_decode(message, &received, &err));
    assert_memory_equal(&sent, &received, sizeof sent);
    message->adjoint->leap = NAN;
    assert_false(survey_decode(message, &received, &err));
    arena_release(&arena);
}

static void expect_refusal(struct bytes frame, const char *words)
{
    struct problem problem;
    struct error err;
    assert_false(problem_unpack(frame, &problem, &err));
    assert_int_equal(err.kind, ERROR_INPUT);
    assert_non_null(strstr(err.text, words));
}

static void expect_refusal_of(const Pb__Problem *message, const char *words)
{
    struct bytes frame;
    struct error err;
    assert_true(frame_pack(CHANNEL_PROBLEM, &message->base, &frame, &err));
    expect_refusal(frame, words);
    free(frame.data);
}

static void a_faulty_problem_is_refused_with_the_cause(void **state)
{
    (void)state;
    struct problem problem;
    struct bytes frame;
    struct error err;
    sample_problem(1, &problem);
    assert_true(problem_pack(&problem, &frame, &err));
    Pb__Problem *message =
        frame_unpack(frame, CHANNEL_PROBLEM, &pb__problem__descriptor, &problem.arena, &err);

    /* Each fault is met before those made earlier. */
    message->duration = -1;
    expect_refusal_of(message, "the horizon is empty");
    message->controls[1]->path->index = 2;
    expect_refusal_of(message, "names nothing");
    message->inputs->forcings[0]->shape = message->inputs->initial;
    expect_refusal_of(message, "should have");
    message->equation->size = SIZE_MAX / 2;
    expect_refusal_of(message, "more than 4 GiB");
    message->solver->stepper = (Pb__Stepper)99;
    expect_refusal_of(message, "99 for Solver.stepper");

    expect_refusal((struct bytes){frame.data, frame.size - 1}, "malformed");
    frame.data[3] = CHANNEL_REPLY;
    expect_refusal(frame, "wrong kind");
    frame.data[2] = PROTOCOL_VERSION + 1;
    expect_refusal(frame, "version");
    expect_refusal((struct bytes){frame.data, 3}, "not in paradj's protocol");
    free(frame.data);
    arena_release(&problem.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_problem_comes_back_bit_for_bit),
        cmocka_unit_test(an_evaluation_comes_back_bit_for_bit),
        cmocka_unit_test(a_share_comes_back_bit_for_bit),
        cmocka_unit_test(a_survey_comes_back_whole),
        cmocka_unit_test(a_faulty_problem_is_refused_with_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

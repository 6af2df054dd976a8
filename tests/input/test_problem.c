/* The broker relies on problem_validate for what comes from the network. */
#include "client/input/job.h"
#include "tests/testing.h"

#include <math.h>
#include <stdlib.h>
#include <unistd.h>

static const char job[] =
    "model: {kind: linear, A: [[1, 2], [3, 4]], M: [[1, 0], [0, 1]],\n"
    "        terms: {k: [[0, 1], [0, 0]]}, parameters: {k: 1}}\n"
    "time: {end: 2}\n"
    "forcing:\n"
    "  f: {shape: 1, signal: {times: [0, 1, 2], values: [0, 1, 0]}}\n"
    "  g: {shape: 1, signal: t > 1}\n"
    "objective:\n"
    "  - {kind: observations, C: [1, 0], data: {times: [1, 2], values: [1, .nan]}}\n"
    "  - {kind: tracking, target: {twin: {initial: 1}}}\n"
    "  - {kind: penalty, of: initial}\n"
    "controls: {initial: {lower: 0, upper: 1}, forcing.f.signal: {norm: 1}}\n"
    "solver: {partitions: [1]}\n"
    "output: {times: 2}\n";

static int load(void **state)
{
    char file[] = "/tmp/paradj-test-XXXXXX";
    const int descriptor = mkstemp(file);
    const bool is_written = write(descriptor, job, sizeof job - 1) == sizeof job - 1;
    struct remarks remarks;
    struct error err;
    *state = test_malloc(sizeof(struct problem));
    const bool ok = job_load(&(struct job_source){.file = file}, *state, &remarks, &err);
    remarks_print(&remarks, stderr);
    remarks_release(&remarks);
    close(descriptor);
    unlink(file);
    return is_written && ok ? 0 : 1;
}

static int release(void **state)
{
    arena_release(&((struct problem *)*state)->arena);
    test_free(*state);
    return 0;
}

static void expect_verdict(const struct problem *problem, bool is_valid, const char *change)
{
    struct error err;
    if (problem_validate(problem, &err) != is_valid)
        fail_msg("wrong verdict %s %s", is_valid ? "after undoing" : "on", change);
    assert_true(is_valid || err.kind == ERROR_INPUT);
}

/* Sets one member of the problem `p`, expects a refusal, and puts the member back. */
#define REFUSES(member, wrong)                                                                     \
    do {                                                                                           \
        __typeof__(p->member) right = p->member;                                                   \
        p->member = (wrong);                                                                       \
        expect_verdict(p, false, #member " = " #wrong);                                            \
        p->member = right;                                                                         \
        expect_verdict(p, true, #member);                                                          \
    } while (0)

static void refuses_a_broken_model(void **state)
{
    struct problem *p = *state;
    REFUSES(name, NULL);
    REFUSES(task, 9);
    REFUSES(duration, 0);
    REFUSES(origin, NAN);
    REFUSES(equation.kind, 9);
    REFUSES(equation.kind, MODEL_BURGERS);
    REFUSES(equation.size, 3);
    REFUSES(equation.nx, 3);
    REFUSES(equation.is_complex, true);
    REFUSES(equation.a.start[0], 1);
    REFUSES(equation.a.start[1], 5);
    REFUSES(equation.a.column[1], 2);
    REFUSES(equation.a.column[1], 0);
    REFUSES(equation.a.value[3], INFINITY);
    REFUSES(equation.mass.columns, 3);
    REFUSES(equation.terms, NULL);
    REFUSES(equation.terms[0].rows, 0);
    REFUSES(equation.parameter_names[0], "../k");
}

static void refuses_broken_inputs(void **state)
{
    struct problem *p = *state;
    REFUSES(inputs.initial, NULL);
    REFUSES(inputs.parameters[0], NAN);
    REFUSES(inputs.forcings[1].name, "f");
    REFUSES(inputs.forcings[0].width, 0);
    REFUSES(inputs.forcings[0].width, SIZE_MAX / 2 + 1);
    REFUSES(inputs.forcings[0].series.width, 2);
    REFUSES(inputs.forcings[0].series.times[1], 3);
    REFUSES(inputs.forcings[0].series.times[2], 1.5);
    REFUSES(inputs.forcings[0].series.values[1], NAN);
    REFUSES(inputs.forcings[0].series.interpolation, 2);
    REFUSES(inputs.forcings[1].curve.pieces, 0);
    REFUSES(inputs.forcings[1].curve.edge[1], 0);
    REFUSES(inputs.forcings[1].curve.first[1], 0);
    REFUSES(inputs.forcings[1].curve.first[2], 18);
    REFUSES(inputs.forcings[1].curve.coefficients[1], NAN);
}

static void refuses_a_broken_objective_or_control(void **state)
{
    struct problem *p = *state;
    REFUSES(term_count, 0);
    REFUSES(terms[0].kind, 9);
    REFUSES(terms[0].kind, TERM_TERMINAL);
    REFUSES(terms[0].weight, NAN);
    REFUSES(terms[0].c.columns, 1);
    REFUSES(terms[0].series.times[1], 2.5);
    REFUSES(terms[0].series.values[0], INFINITY);
    REFUSES(terms[1].twin.forcing_count, 1);
    REFUSES(terms[1].twin.initial[0], NAN);
    REFUSES(terms[2].kind, TERM_PLUGIN);
    REFUSES(terms[2].of.kind, 9);
    REFUSES(terms[2].vector, NULL);
    REFUSES(controls[0].lower[1], 2);
    REFUSES(controls[0].upper[1], NAN);
    REFUSES(controls[0].norm, 1);
    REFUSES(controls[1].path.index, 1);
    REFUSES(controls[1].path.index, 2);
    REFUSES(controls[1].path.kind, PATH_INITIAL);
}

static void refuses_broken_settings(void **state)
{
    struct problem *p = *state;
    REFUSES(solver.rtol, 0);
    REFUSES(solver.atol, -1);
    REFUSES(solver.propagator, 9);
    REFUSES(solver.edges[1], 2);
    REFUSES(solver.partitions, 1);
    REFUSES(solver.checkpoints, -2);
    REFUSES(solver.windows, SIZE_MAX);
    REFUSES(optimize.method, 9);
    REFUSES(optimize.gtol, NAN);
    REFUSES(output.times[0], -1);
    REFUSES(output.count, SIZE_MAX);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(refuses_a_broken_model),
        cmocka_unit_test(refuses_broken_inputs),
        cmocka_unit_test(refuses_a_broken_objective_or_control),
        cmocka_unit_test(refuses_broken_settings),
    };
    return cmocka_run_group_tests(tests, load, release);
}

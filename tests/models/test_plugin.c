#include "tests/models/support.h"

#include <stdio.h>

/* The job lists the parameters in the opposite order to the plugin. */
enum {
    DECAY,
    COUPLING
};

static void describe_chain(struct scene *scene, size_t n, const char *fault)
{
    static char *names[] = {"decay", "coupling"};
    struct problem *problem = &scene->problem;
    struct plugin_option *option = arena_alloc(&problem->arena, 1, sizeof *option);
    *option = (struct plugin_option){"fault", arena_string(&problem->arena, fault)};
    problem->equation = (struct equation){
        .kind = MODEL_PLUGIN,
        .plugin = "chain",
        .size = n,
        .parameter_count = 2,
        .parameter_names = names,
        .option_count = 1,
        .options = option,
    };
    problem->duration = 1;
    problem->inputs.parameters = arena_copy(&problem->arena, (double[]){0.7, 3}, 2, sizeof(double));
    problem->inputs.initial = randoms(scene, n);
    for (size_t i = 0; i < n; i++)
        problem->inputs.initial[i] += 2;
}

static void assert_refused(struct scene *scene, const char *folder, const char *reason)
{
    struct error err;
    assert_null(model_new(&scene->problem, folder, &err));
    assert_int_equal(err.kind, ERROR_INPUT);
    assert_contains(err.text, scene->problem.equation.plugin);
    assert_contains(err.text, reason);
}

static void a_library_that_does_not_fit_is_refused(void **state)
{
    struct scene *scene = *state;
    char *const cases[][2] = {
        {"absent", "No such file"},
        {"../plugins/square", "only letters"},
        {"", "only letters"},
        {"future", "version 2"},
        {"partial", "callback `adjoint`"},
        {"nameless", "does not define"},
    };
    scene->problem.equation = (struct equation){.kind = MODEL_PLUGIN, .size = 1};
    for (size_t k = 0; k < COUNT(cases); k++) {
        scene->problem.equation.plugin = cases[k][0];
        assert_refused(scene, PLUGIN_DIR, cases[k][1]);
    }
    scene->problem.equation.plugin = "square";
    assert_refused(scene, NULL, "--plugin-dir");
    scene->problem.terms = &(struct term){.kind = TERM_PLUGIN};
    scene->problem.term_count = 1;
    assert_refused(scene, PLUGIN_DIR, "neither `running_cost`");
}

static void a_job_that_does_not_fit_is_refused(void **state)
{
    struct scene *scene = *state;
    struct equation *equation = &scene->problem.equation;
    describe_chain(scene, 1, "");
    assert_refused(scene, PLUGIN_DIR, "a ring needs 2 points, or 100%s more");
    equation->options->name = "flaw";
    assert_refused(scene, PLUGIN_DIR, "model.options.flaw is unknown to it; it has fault");
    equation->parameter_count = 1;
    assert_refused(scene, PLUGIN_DIR, "needs a value for model.parameters.coupling");
    equation->parameter_names = (char *[]){"decoy"};
    assert_refused(scene, PLUGIN_DIR, "decoy is unknown to it; it has coupling, decay");
}

static void a_folder_lists_its_plugins(void **state)
{
    struct arena *arena = &((struct scene *)*state)->problem.arena;
    char **names;
    size_t count;
    struct error err;
    assert_true(model_list_plugins(PLUGIN_DIR, &names, &count, arena, &err));
    assert_int_equal(count, 9);
    assert_string_equal(names[0], "chain");
    assert_string_equal(names[8], "square");
    assert_true(model_list_plugins(PLUGIN_DIR "/..", &names, &count, arena, &err));
    assert_int_equal(count, 0);
    assert_false(model_list_plugins(PLUGIN_DIR "/absent", &names, &count, arena, &err));
}

static void callbacks_see_the_jobs_clock_and_their_own_order_of_parameters(void **state)
{
    struct scene *scene = *state;
    describe_chain(scene, 2, "");
    scene->problem.origin = -1;
    struct model *model = open_model(scene, PLUGIN_DIR);
    const struct model_operations *call = model->operations;
    const double q[] = {1, 4};
    double out[2];
    double gradient[] = {10, 20};
    double value;
    struct error err;
    assert_int_equal(call->rhs(model, 1, q, out, &err), MODEL_DONE);
    assert_near(2, out, (double[]){9 - 0.7, -9 - 0.7 * 8}, 1e-14);
    assert_true(call->parameter_gradient(model, 1, q, (double[]){0, 1}, gradient, &err));
    assert_near(2, gradient, (double[]){10 - 8, 20 - 3}, 1e-14);
    assert_int_equal(call->running_cost(model, 1, q, (struct cost){&value, out, gradient}, &err),
                     MODEL_DONE);
    assert_near(4, (double[]){value, out[1], gradient[DECAY], gradient[COUPLING]},
                (double[]){0.7 * 17, 0.7 * 8, 17, 0}, 1e-14);
    assert_int_equal(call->rhs(model, 3, (double[]){1, -1}, out, &err), MODEL_SMALLER_STEP);
    assert_contains(err.text, "`rhs` asks for a smaller step at t = 2: q is negative");
    call->destroy(model);
}

static void the_frozen_jacobian_follows_a_changing_pattern(void **state)
{
    struct scene *scene = *state;
    describe_chain(scene, 11, "");
    struct model *model = open_model(scene, PLUGIN_DIR);
    double *q = scene->problem.inputs.initial;
    const double values[][2] = {{0, 0}, {0.7, 3}, {2, 1}, {0, 0}};
    struct error err;
    for (size_t k = 0; k < COUNT(values); k++) {
        assert_true(model->operations->set_parameters(model, values[k], &err));
        assert_true(model->operations->linearise(model, 0.3, q, &err));
        assert_acts_as(scene, model, NULL, difference_jacobian(scene, model, 0.3, q, 1e-5));
    }
    model->operations->destroy(model);
}

/* The check's complaint, or "" if it has none. */
static const char *complaint(struct scene *scene)
{
    struct error err = {0};
    struct model *model = open_model(scene, PLUGIN_DIR);
    const bool passed = model_check(model, &scene->problem, &err);
    model->operations->destroy(model);
    return passed ? "" : arena_string(&scene->problem.arena, err.text);
}

static void the_check_passes_right_derivatives_at_any_scale(void **state)
{
    struct scene *scene = *state;
    const double scales[] = {0, 1e-12, 1e-3, 1};
    const double couplings[] = {0, 1e-6, 3, 1e9};
    for (size_t k = 0; k < COUNT(scales) * COUNT(couplings); k++) {
        describe_chain(scene, 2000, "");
        for (size_t i = 0; i < 2000; i++)
            scene->problem.inputs.initial[i] *= scales[k % COUNT(scales)];
        scene->problem.inputs.parameters[COUPLING] = couplings[k / COUNT(scales)];
        assert_string_equal(complaint(scene), "");
    }
}

static void the_check_names_a_callback_with_one_slightly_wrong_term(void **state)
{
    struct scene *scene = *state;
    const char *const callbacks[] = {"tangent",           "adjoint",           "jacobian",
                                     "parameter_tangent", "parameter_adjoint", "running_cost",
                                     "terminal_cost"};
    for (size_t k = 0; k < 2 * COUNT(callbacks); k++) {
        char wanted[64];
        (void)snprintf(wanted, sizeof wanted, "`%s` is wrong", callbacks[k / 2]);
        describe_chain(scene, 50, callbacks[k / 2]);
        scene->problem.inputs.parameters[COUPLING] = k % 2 ? 3 : 300;
        assert_contains(complaint(scene), wanted);
    }
    describe_chain(scene, 50, "unwritten");
    assert_contains(complaint(scene), "does it write its whole output?");
    describe_chain(scene, 50, "outside");
    assert_contains(complaint(scene), "(49, 50) outside the matrix");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCENE_TEST(a_library_that_does_not_fit_is_refused),
        SCENE_TEST(a_job_that_does_not_fit_is_refused),
        SCENE_TEST(a_folder_lists_its_plugins),
        SCENE_TEST(callbacks_see_the_jobs_clock_and_their_own_order_of_parameters),
        SCENE_TEST(the_frozen_jacobian_follows_a_changing_pattern),
        SCENE_TEST(the_check_passes_right_derivatives_at_any_scale),
        SCENE_TEST(the_check_names_a_callback_with_one_slightly_wrong_term),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

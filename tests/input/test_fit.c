#include "client/input/formulas/fit.h"
#include "tests/testing.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static int make_arena(void **state)
{
    *state = test_calloc(1, sizeof(struct arena));
    return 0;
}

static int free_arena(void **state)
{
    arena_release(*state);
    test_free(*state);
    return 0;
}

static bool try_fit(struct arena *arena, const char *text, double origin, double duration,
                    struct curve *curve, struct error *err)
{
    const struct expression *expression = expression_parse(text, "t", arena, err);
    assert_non_null(expression);
    return fit_signal(&(struct signal){1, &expression, origin, duration}, curve, arena, err);
}

static struct curve fit(struct arena *arena, const char *text, double origin, double duration)
{
    struct curve curve = {0};
    struct error err;
    if (!try_fit(arena, text, origin, duration, &curve, &err))
        fail_msg("%s: %s", text, err.text);
    return curve;
}

static double integral(const struct curve *curve)
{
    double sum = 0;
    for (size_t i = 0; i < curve->pieces; i++)
        sum += curve_piece(curve, i)[0] * (curve->edge[i + 1] - curve->edge[i]);
    return sum;
}

struct known {
    const char *text;
    double integral, tolerance;
};

static void expect_integral(struct arena *arena, struct known known, double duration,
                            size_t most_pieces)
{
    const struct curve curve = fit(arena, known.text, 0, duration);
    const double error = integral(&curve) / known.integral - 1;
    if (!(fabs(error) <= known.tolerance) || curve.pieces > most_pieces)
        fail_msg("%s: error %g in %zu pieces", known.text, error, curve.pieces);
}

static double error_from_sine(const struct curve *curve, double size, double duration)
{
    double worst = 0;
    for (int i = 0; i <= 1009; i++) {
        double value;
        curve_value(curve, duration * i / 1009, &value);
        worst = fmax(worst, fabs(value / size - sin(duration * i / 1009)));
    }
    return worst;
}

static void follows_a_sine_at_any_scale_in_few_pieces(void **state)
{
    const char *const texts[] = {"1e-12 * sin(t)", "sin(t)", "1e12 * sin(t)"};
    for (int i = 0; i < 3; i++) {
        const struct curve curve = fit(*state, texts[i], 0, 100);
        assert_true(error_from_sine(&curve, pow(1e12, i - 1), 100) < 3e-13);
        assert_in_range(curve.pieces, 20, 36);
    }
}

static void keeps_its_precision_in_seconds_since_1970(void **state)
{
    const struct curve curve = fit(*state, "sin(t - 1.7e9)", 1.7e9, 10);
    assert_true(error_from_sine(&curve, 1, 10) < 2e-9);
    assert_in_range(curve.pieces, 1, 4);
    assert_in_range(fit(*state, "sin(t)", 1.7e9, 10).pieces, 1, 4);
    const struct curve pulse = fit(*state, "1700000003.25 < t < 1700000003.5", 1.7e9, 10);
    assert_true(pulse.pieces == 3 && integral(&pulse) == 0.25);
}

static void a_polynomial_is_one_piece_of_its_degree(void **state)
{
    const struct curve constant = fit(*state, "0.1", 0, 7), cubic = fit(*state, "t^3 - t", -1, 3);
    assert_true(constant.pieces == 1 && curve_terms(&constant, 0) == 1);
    assert_true(constant.coefficients[0] == 0.1);
    assert_true(cubic.pieces == 1 && curve_terms(&cubic, 0) == 4);
}

static void breaks_fall_on_the_times_as_typed(void **state)
{
    const struct curve pulse = fit(*state, "(t > 1.5) * (t > 2.3) * (t <= 2.301)", 1, 9);
    assert_int_equal(pulse.pieces, 3);
    assert_true(pulse.edge[1] == 2.3 - 1 && pulse.edge[2] == 2.301 - 1);
    const struct curve corner = fit(*state, "abs(t - 0.7)", 0, 2);
    assert_true(corner.pieces == 2 && corner.edge[1] == 0.7);
    assert_int_equal(fit(*state, "mod(floor(10 * t), 2)", 0, 10).pieces, 100);
    assert_int_equal(fit(*state, "(t > 0) * (t < 10) + (t == 4)", 0, 10).pieces, 1);
}

static void no_pulse_is_missed(void **state)
{
    const struct known cases[] = {
        {"exp(-((t - 3.3) / 1e-7)^2)", 1e-7 * sqrt(M_PI), 1e-9},
        {"1e7 * exp(-((t*t - 2) / 1e-7)^2) + t", sqrt(M_PI / 8) + 50, 1e-10},
        {"abs(t - sqrt(2)) < 1e-8", 2e-8, 1e-6},
        {"sin(t) > 1 - 1e-8", 4 * acos(1 - 1e-8), 1e-7},
        {"max(0, 1 - 1e6 * abs(t - e))", 1e-6, 1e-8},
        {"1 / (1 + (1e8 * (t - e))^2)", 1e-8 * (atan(1e8 * M_E) + atan(1e8 * (10 - M_E))), 1e-9},
        {"tanh(1e8 * (t - 3)) - tanh(1e8 * (t - 3.000001))", 2e-6, 1e-8},
        {"cosh(1e7 * (t - e))^-2", 2e-7, 1e-9},
        {"sin(t / 3)^1e7", 3 * sqrt(2 * M_PI / 1e7), 1e-7},
        {"mod(t, 0.1) < 1e-7", 1e-5, 1e-6},
        {"max(t, t * (t > 1)) + 1e6 * (5.1 < t < 5.100001)", 51, 1e-9},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_integral(*state, cases[i], 10, 200);
}

/* Bounds cannot decide these near their peaks, so every pulse lies among many thousands of probes.
 * Rounding blurs each edge by about 1e-10. */
static void follows_a_nearly_tangent_comparison(void **state)
{
    expect_integral(*state, (struct known){"t*t < 2*t - 1 + 1e-12", 2e-6, 1e-3}, 10, 3);
    const struct known many = {"sin(t) * cos(t) > 0.5 - 1e-12", 32 * 2e-6, 1e-2};
    expect_integral(*state, many, 100, 65);
}

/* Bounds cannot decide this comparison anywhere. It holds from pi/2 to 3 pi/2, less 5e-7. */
static void places_a_jump_that_bounds_cannot_find(void **state)
{
    expect_integral(*state, (struct known){"sin(t) > sin(t + 1e-6)", M_PI, 1e-9}, 6, 20);
    const struct known ramp = {"t * (sin(t) > sin(t + 1e-6))", M_PI * (M_PI - 5e-7), 1e-9};
    expect_integral(*state, ramp, 6, 40);
}

static void copes_with_singular_points_and_rounding_noise(void **state)
{
    const struct known cases[] = {
        {"sqrt(t)", 2.0 / 3, 1e-13},
        {"sqrt(abs(t - 0.5))", sqrt(2) / 3, 1e-13},
        {"sqrt(1 - t^2)", M_PI / 4, 1e-13},
        {"sin(t) / t", 0.946083070367183015, 1e-13},
        {"if(t > 0.5, (t - 0.5)^1.5, 0)", 0.4 * pow(0.5, 2.5), 1e-13},
        {"(1e8 + sin(t)) - 1e8", 1 - cos(1), 1e-10},
        {"sin(t)^2 + cos(t)^2 - 1 + t", 0.5, 1e-13},
        {"exp(-1e9 * t)", 1e-9, 1e-12},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        expect_integral(*state, cases[i], 1, 100);
}

/* Fills each `@` of a random form with a smaller expression, and each `#` with a number. */
static char *write_random(char *at, int depth, uint64_t *seed)
{
    static const char *const forms[] = {
        "(t - #)",       "(# * t)",         "sin(# * @)",    "exp(-@^2)",       "(@ + @)",
        "(@ * @)",       "abs(@ - #)",      "(@ > #)",       "max(@, #)",       "tanh(9 * @)",
        "mod(@, 1 + #)", "if(t < #, @, @)", "sqrt(# + @^2)", "(1 / (# + @^2))",
    };
    const size_t choices = depth == 0 ? 2 : sizeof forms / sizeof *forms;
    for (const char *form = forms[random_bits(seed) % choices]; *form; form++) {
        if (*form == '@')
            at = write_random(at, depth - 1, seed);
        else if (*form == '#')
            at += sprintf(at, "%.4f", 0.01 + 2 * random_unit(seed));
        else
            *at++ = *form;
    }
    *at = '\0';
    return at;
}

static void follows_random_expressions(void **state)
{
    uint64_t seed = 4;
    for (int trial = 0; trial < 150; trial++) {
        char text[1024];
        struct error err;
        write_random(text, 3, &seed);
        const struct expression *expression = expression_parse(text, "t", *state, &err);
        const struct curve curve = fit(*state, text, -1, 4);
        double worst = 0, size = 0;
        for (int i = 0; i < 500; i++) {
            const double s = 4 * random_unit(&seed);
            double value;
            curve_value(&curve, s, &value);
            worst =
                fmax(worst,
                     fabs(value - (double)expression_value(expression, &(long double){s - 1.0L})));
            size = fmax(size, fabs(value));
        }
        if (!(worst <= 1e-11 * size))
            fail_msg("%s: error %g of %g in %zu pieces", text, worst, size, curve.pieces);
    }
}

static void refuses_what_it_cannot_follow(void **state)
{
    const char *const cases[][2] = {
        {"1 / t", "infinite at t = 0"},       {"sqrt(t - 1)", "undefined at t = 0"},
        {"1 / (t - pi)", "near t = 3.14159"}, {"tan(t)", "near t = 1.57079"},
        {"exp(100 * t)", "infinite"},         {"sin(1e7 * t)", "as a table"},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct curve curve;
        struct error err = {0};
        if (try_fit(*state, cases[i][0], 0, 10, &curve, &err) || !strstr(err.text, cases[i][1]))
            fail_msg("%s: %s", cases[i][0], err.text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(follows_a_sine_at_any_scale_in_few_pieces),
        cmocka_unit_test(keeps_its_precision_in_seconds_since_1970),
        cmocka_unit_test(a_polynomial_is_one_piece_of_its_degree),
        cmocka_unit_test(breaks_fall_on_the_times_as_typed),
        cmocka_unit_test(no_pulse_is_missed),
        cmocka_unit_test(follows_a_nearly_tangent_comparison),
        cmocka_unit_test(places_a_jump_that_bounds_cannot_find),
        cmocka_unit_test(copes_with_singular_points_and_rounding_noise),
        cmocka_unit_test(follows_random_expressions),
        cmocka_unit_test(refuses_what_it_cannot_follow),
    };
    return cmocka_run_group_tests(tests, make_arena, free_arena);
}

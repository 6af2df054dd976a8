#include "client/input/formulas/range.h"
#include "tests/testing.h"

#include <math.h>
#include <string.h>

static void gives_the_values_of_mathematics(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double value;
    } cases[] = {
        {"pi", M_PI},
        {"2**t", 8},
        {"-t^2", -9},
        {"2^t^2", 512},
        {"2^-t", 0.125},
        {"12/t/2", 2},
        {"1 - t - 1", -3},
        {"1.5D+01 * .5", 7.5},
        {"1 < t < 2", 0},
        {"2 < t <= 3", 1},
        {"t == 3", 1},
        {"t > 1 and t > 4 or t != 0", 1},
        {"(t > 1) & (t < 2)", 0},
        {"t > 4 ? 1 : t > 2 ? 5 : 6", 5},
        {"if(t < 0, sqrt(-t), 7)", 7},
        {"mod(-t, 2)", 1},
        {"t % 2", 1},
        {"max(1, t, 2)", 3},
        {"log(e^t)", 3},
        {"log10(1000)", 3},
        {"atan2(t, -t)", 0.75 * M_PI},
        {"step(t - 3)", 1},
    };
    struct arena arena = {0};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct error err;
        const struct expression *expression = expression_parse(cases[i].text, "t", &arena, &err);
        if (!expression)
            fail_msg("%s", err.text);
        const double value = (double)expression_value(expression, &(long double){3});
        if (!(fabs(value - cases[i].value) <= 2e-16 * fabs(cases[i].value)))
            fail_msg("%s is %.17g", cases[i].text, value);
    }
    arena_release(&arena);
}

static void explains_each_mistake(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"0,5", "with a point"},      {"t=3", "`==`"},
        {"2t", "with `*`"},           {"sin t", "in brackets"},
        {"sin(t", "`)` is missing"},  {"sinn(t)", "no function `sinn`"},
        {"1 + x", "character 5"},     {"_pi", "is unknown"},
        {"", "must come here"},       {"t +", "must come here"},
        {"t)", "cannot follow"},      {"sin(t, 1)", "`)` is missing"},
        {"max(t)", "`,` is missing"},
    };
    struct arena arena = {0};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct error err;
        assert_null(expression_parse(cases[i][0], "t", &arena, &err));
        if (!strstr(err.text, cases[i][1]))
            fail_msg("%s", err.text);
    }
    char deep[1000] = "";
    struct error err;
    memset(deep, '(', sizeof deep - 1);
    assert_null(expression_parse(deep, "t", &arena, &err));
    assert_non_null(strstr(err.text, "nests deeper"));
    arena_release(&arena);
}

static void bounds_hold_every_value(void **state)
{
    (void)state;
    const char *const texts[] = {
        "sin(3*t) * cos(t) - t",
        "tan(t)",
        "t^2 - t^3",
        "t^-1 + t^-2",
        "abs(t)^t",
        "(-t)^2.5",
        "2^t",
        "cosh(t) / (t - 1)",
        "mod(t, 0.7) + mod(1, t)",
        "atan2(t, 1 - t)",
        "atan2(sin(t), cos(t))",
        "min(t, -t) * max(t, 1)",
        "(t < 1) + (t >= 0) + (floor(t) == 1)",
        "if(t > 0, sqrt(t), exp(t))",
        "erfc(t) + acos(t) + log(t)",
        "sign(t) - round(t)",
    };
    struct arena arena = {0};
    uint64_t seed = 3;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        struct error err;
        const struct expression *expression = expression_parse(texts[i], "t", &arena, &err);
        assert_non_null(expression);
        for (int trial = 0; trial < 4000; trial++) {
            const double from = 10 * random_unit(&seed) - 5, width = ldexp(8, -trial % 12);
            const long double t = from + width * random_unit(&seed);
            const struct range bounds = range_of(expression, (struct range){from, from + width});
            const long double value = expression_value(expression, &t);
            if (!isnan(value) && !(bounds.low <= value && value <= bounds.high))
                fail_msg("%s at %Lg, on %g to %g", texts[i], t, from, from + width);
        }
    }
    arena_release(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gives_the_values_of_mathematics),
        cmocka_unit_test(explains_each_mistake),
        cmocka_unit_test(bounds_hold_every_value),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

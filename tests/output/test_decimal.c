#include "client/output/decimal.h"
#include "tests/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void agree_with_printf(double value)
{
    char ours[DECIMAL_SIZE], theirs[DECIMAL_SIZE];
    decimal_write(value, ours);
    snprintf(theirs, sizeof theirs, "%.15g", value);
    if (strtod(theirs, NULL) != value)
        snprintf(theirs, sizeof theirs, "%.17g", value);
    assert_string_equal(ours, theirs);
}

static void agree_around(double value)
{
    agree_with_printf(nextafter(value, -INFINITY));
    agree_with_printf(value);
    agree_with_printf(nextafter(value, INFINITY));
}

static void writes_any_bits_as_printf_does(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 100000; i++)
        agree_with_printf(ldexp(random_unit(&seed) - 0.5, i % 120 - 55));
}

static void keeps_short_numbers_short(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int i = 0; i < 30000; i++) {
        char text[DECIMAL_SIZE];
        snprintf(text, sizeof text, "%.*e", i % 16, ldexp(random_unit(&seed) - 0.5, i % 101 - 45));
        agree_around(strtod(text, NULL));
    }
}

static void agrees_at_powers_and_ties(void **state)
{
    (void)state;
    for (int power = -60; power < 60; power++) {
        agree_around(pow(10, power));
        for (int odd = 1; odd < 64; odd += 2)
            agree_around(ldexp(odd, power));
    }
    const double others[] = {0, -0., INFINITY, NAN, 5e-324, 1.7e308};
    for (size_t i = 0; i < sizeof others / sizeof *others; i++)
        agree_around(others[i]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_any_bits_as_printf_does),
        cmocka_unit_test(keeps_short_numbers_short),
        cmocka_unit_test(agrees_at_powers_and_ties),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

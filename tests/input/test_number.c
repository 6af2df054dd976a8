#include "client/input/formats/number.h"
#include "client/input/formats/user_clock.h"
#include "tests/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static void agree_with_strtod(const char *text)
{
    struct number number;
    assert_true(number_parse(slice_of(text), &number));
    if (number.real != strtod(text, NULL))
        fail_msg("%s was read as %a", text, number.real);
}

static void rounds_every_decimal_correctly(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 200000; i++) {
        char text[64];
        const int power = (int)(random_bits(&seed) % 400) - 200;
        snprintf(text, sizeof text, "%.*e", i % 21, ldexp(random_unit(&seed) - 0.5, power));
        agree_with_strtod(text);
    }
}

static void rounds_correctly_beside_ties(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int i = 0; i < 50000; i++) {
        char text[128];
        const double below = ldexp(random_unit(&seed), i % 120 - 60);
        const long double tie = ((long double)below + nextafter(below, INFINITY)) / 2;
        snprintf(text, sizeof text, "%.*Le", i % 2 ? 18 : 110, tie);
        agree_with_strtod(text);
    }
    const char *const edges[] = {
        "9007199254740993",        "4.9e-324",        "2.4e-324", "1e309", "-0",
        "0e999999999999",          "1e-999999999999", "000.000",  ".5",    "5.",
        "+1.7976931348623157E+308"};
    for (size_t i = 0; i < sizeof edges / sizeof *edges; i++)
        agree_with_strtod(edges[i]);
}

static void reads_complex_numbers_and_refuses_fragments(void **state)
{
    (void)state;
    struct number z;
    assert_true(number_parse(slice_of("(1.5D+01-2j)"), &z) && z.real == 15 && z.imaginary == -2);
    assert_true(number_parse(slice_of("1 + 2i"), &z) && z.real == 1 && z.imaginary == 2);
    assert_true(number_parse(slice_of("-3e1j"), &z) && z.real == 0 && z.imaginary == -30);
    const char *const wrong[] = {"",      ".",   "-",   "1e", "1e+", "0x10",
                                 "1.2.3", "1,5", "1 2", "i",  "1+j", "(1)"};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        assert_false(number_parse(slice_of(wrong[i]), &z));
}

static void reads_timestamps(void **state)
{
    (void)state;
    const char *const same[] = {
        "2023-11-14T22:13:20Z",      "2023-11-14 22:13:20",        "20231114T221320",
        "2023-11-14T23:43:20+01:30", "2023-11-14T17:13:20.000-05", "2023/11/14 22:13:20 UTC"};
    struct timestamp stamp;
    for (size_t i = 0; i < sizeof same / sizeof *same; i++) {
        assert_true(timestamp_parse(slice_of(same[i]), &stamp));
        assert_int_equal(stamp.seconds, 1700000000);
    }
    assert_true(timestamp_parse(slice_of("1969-12-31T23:59:59,25"), &stamp));
    assert_true(stamp.seconds == -1 && stamp.fraction == 0.25 && !stamp.has_zone);
    const char *const wrong[] = {
        "2023-02-29", "2023-13-01",       "2023-01-00",          "20231114",
        "01/02/2024", "2023-11-14T25:00", "2023-11-14 10:00 PM", "2023-11-14T10:00+1"};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++)
        assert_false(timestamp_parse(slice_of(wrong[i]), &stamp));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rounds_every_decimal_correctly),
        cmocka_unit_test(rounds_correctly_beside_ties),
        cmocka_unit_test(reads_complex_numbers_and_refuses_fragments),
        cmocka_unit_test(reads_timestamps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

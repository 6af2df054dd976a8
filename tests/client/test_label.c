#include "client/label.h"
#include "tests/testing.h"

static void a_short_time_is_not_rounded_to_nothing(void **state)
{
    (void)state;
    assert_string_equal(label_seconds(0).text, "0 s");
    assert_string_equal(label_seconds(3e-7).text, "< 0.01 ms");
    assert_string_equal(label_seconds(2.5e-4).text, "0.25 ms");
}

static void a_time_that_rounds_up_takes_the_next_form(void **state)
{
    (void)state;
    assert_string_equal(label_seconds(0.999e-3).text, "1 ms");
    assert_string_equal(label_seconds(0.9999).text, "1.0 s");
    assert_string_equal(label_seconds(59.99).text, "1 min 0 s");
    assert_string_equal(label_seconds(3599.9).text, "1 h 0 min");
}

static void no_memory_is_called_none(void **state)
{
    (void)state;
    assert_string_equal(label_bytes(0).text, "none");
    assert_string_equal(label_bytes(512).text, "512 B");
    assert_string_equal(label_bytes(1.5 * 1024 * 1024).text, "1.5 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_time_is_not_rounded_to_nothing),
        cmocka_unit_test(a_time_that_rounds_up_takes_the_next_form),
        cmocka_unit_test(no_memory_is_called_none),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

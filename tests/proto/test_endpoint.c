#include "proto/endpoint.h"
#include "tests/testing.h"

static void every_spelling_has_one_meaning(void **state)
{
    (void)state;
    static const char *const spellings[][2] = {
        {"node-3.lab:5000", "tcp://node-3.lab:5000"},
        {"tcp://10.0.0.1:65535", "tcp://10.0.0.1:65535"},
        {"localhost", "tcp://localhost:7"},
        {":5000", "tcp://*:5000"},
        {"tcp://*:*", "tcp://*:0"},
        {"[::1]:5000", "tcp://[::1]:5000"},
        {"[::1]", "tcp://[::1]:7"},
        {"fe80::1", "tcp://[fe80::1]:7"},
    };
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        struct endpoint endpoint;
        struct error err;
        char address[ENDPOINT_SIZE];
        assert_true(endpoint_parse(spellings[i][0], 7, &endpoint, &err));
        endpoint_format(&endpoint, address);
        assert_string_equal(address, spellings[i][1]);
    }
}

static void what_is_no_address_is_refused(void **state)
{
    (void)state;
    static const char *const texts[] = {"",        "host:",      "host:65536",     "host:-1",
                                        "host:8x", "[::1",       "[::1]5000",      "two words",
                                        "a;b:1",   "http://a:1", "host:4294967297"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        struct endpoint endpoint;
        struct error err;
        assert_false(endpoint_parse(texts[i], 7, &endpoint, &err));
        assert_int_equal(err.kind, ERROR_INPUT);
    }
}

static void a_local_broker_is_faced_from_loopback(void **state)
{
    (void)state;
    struct error err;
    char host[HOST_SIZE];
    assert_true(endpoint_facing(&(struct endpoint){.host = "localhost"}, host, &err));
    assert_string_equal(host, "127.0.0.1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_has_one_meaning),
        cmocka_unit_test(what_is_no_address_is_refused),
        cmocka_unit_test(a_local_broker_is_faced_from_loopback),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "proto/socket.h"
#include "tests/testing.h"
#include "worker/peers/listener.h"

/* The address that process `index` gives to other workers, or else why it cannot listen. */
static void assert_outcome(const char *listen, const char *advertise, size_t index,
                           const char *wanted)
{
    struct error err;
    struct access access = {.address = "tcp://127.0.0.1:7470"};
    void *context = socket_context_new(&err);
    assert_true(context && key_pair_new(&access.keys, &err));
    struct listener listener;
    const struct listener_options options = {&access, listen, advertise, index};
    const bool is_open = listener_open(&listener, context, options, &err);
    assert_string_equal(is_open ? listener.address : err.text, wanted);
    listener_close(&listener);
    socket_context_destroy(context);
}

static void each_process_advertises_the_next_port(void **state)
{
    (void)state;
    assert_outcome("127.0.0.1", "node:9000", 3, "tcp://node:9003");
    assert_outcome("127.0.0.1", "node:65534", 1, "tcp://node:65535");
}

static void a_port_beyond_the_last_is_refused(void **state)
{
    (void)state;
    assert_outcome("127.0.0.1:65535", NULL, 1, "--listen: there are too few ports above 65535");
    assert_outcome("127.0.0.1", "node:65534", 2,
                   "--advertise: there are too few ports above 65534");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_process_advertises_the_next_port),
        cmocka_unit_test(a_port_beyond_the_last_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

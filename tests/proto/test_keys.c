/* The keyring, and the sockets that it guards on loopback. */
#include "proto/gate.h"
#include "proto/keyring.h"
#include "proto/line.h"
#include "proto/peer.pb-c.h"
#include "tests/testing.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum {
    PATIENCE_SECONDS = 60
};

struct fixture {
    char folder[sizeof "/tmp/paradj-keys-XXXXXX"];
    struct access broker;
    void *context, *socket;
    struct gate *gate;
    struct line line;
    struct error err;
};

static bool is_known(const void *folder, const char *key)
{
    char name[USER_NAME_SIZE];
    return keyring_identify(folder, key, name) != ROLE_NONE;
}

static int set_up(void **state)
{
    struct fixture *f = *state = calloc(1, sizeof *f);
    assert_non_null(f);
    (void)snprintf(f->folder, sizeof f->folder, "/tmp/paradj-keys-XXXXXX");
    assert_non_null(mkdtemp(f->folder));
    assert_true(keyring_prepare(f->folder, NULL, &f->broker, &f->err));
    f->context = socket_context_new(&f->err);
    f->gate = gate_open(f->context, is_known, f->folder, &f->err);
    char bound[ENDPOINT_SIZE];
    f->socket = socket_listen(f->context, "localhost:0", &f->broker.keys, bound, &f->err);
    assert_non_null(f->socket);
    assert_true(keyring_prepare(f->folder, bound, &f->broker, &f->err));
    return 0;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static int tear_down(void **state)
{
    struct fixture *f = *state;
    line_close(&f->line);
    socket_close(f->socket);
    gate_close(f->gate);
    socket_context_destroy(f->context);
    const int status = nftw(f->folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(f);
    return status;
}

static struct access access_of(struct fixture *f, const char *name)
{
    char path[PATH_MAX];
    struct stat status;
    struct access access;
    (void)snprintf(path, sizeof path, "%s/%s.access", f->folder, name);
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
    assert_true(access_read(path, &access, &f->err));
    return access;
}

static enum role role_of(struct fixture *f, struct access access)
{
    char name[USER_NAME_SIZE];
    return keyring_identify(f->folder, access.keys.public_key, name);
}

static void await(void *socket)
{
    zmq_pollitem_t item = {.socket = socket, .events = ZMQ_POLLIN};
    socket_poll(&item, 1, PATIENCE_SECONDS);
    assert_true(item.revents);
}

/* Sends a message at once, as a client does, and returns how the connection went. */
static enum line_event dial(struct fixture *f, struct access access)
{
    line_close(&f->line);
    assert_true(line_open(&f->line, f->context, &access, &f->err));
    const Pb__Receipt message = PB__RECEIPT__INIT;
    socket_send_message(f->line.socket, NULL, CHANNEL_RECEIPT, &message.base);
    enum line_event event = LINE_QUIET;
    while ((event = line_next_event(&f->line, &f->err)) == LINE_QUIET)
        await(f->line.monitor);
    return event;
}

static void expect_refusal(struct fixture *f, struct access access, const char *words)
{
    struct parcel parcel;
    assert_int_equal(dial(f, access), LINE_REFUSED);
    assert_int_equal(f->err.kind, ERROR_UNREACHABLE);
    assert_non_null(strstr(f->err.text, words));
    assert_false(socket_receive(f->socket, &parcel));
}

static void each_key_has_its_role_until_it_is_revoked(void **state)
{
    struct fixture *f = *state;
    assert_true(keyring_add(f->folder, "user1", &f->err));
    assert_true(keyring_add(f->folder, "user2", &f->err));
    const struct access first = access_of(f, "user1");
    assert_int_equal(role_of(f, first), ROLE_USER);
    assert_int_equal(role_of(f, access_of(f, "worker")), ROLE_WORKER);
    assert_int_equal(role_of(f, access_of(f, "client")), ROLE_OPERATOR);
    assert_int_equal(role_of(f, f->broker), ROLE_NONE);

    assert_true(keyring_revoke(f->folder, "user1", &f->err));
    assert_int_equal(role_of(f, first), ROLE_NONE);
    assert_int_equal(role_of(f, access_of(f, "user2")), ROLE_USER);
    assert_false(keyring_revoke(f->folder, "user1", &f->err));
    expect_refusal(f, first, "refuses this key");
}

static void no_name_overwrites_a_key_or_leaves_the_folder(void **state)
{
    struct fixture *f = *state;
    assert_true(keyring_add(f->folder, "user1", &f->err));
    static const char *const names[] = {"user1", "client", "worker", "../up", "", ".", "a b"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        assert_false(keyring_add(f->folder, names[i], &f->err));
        assert_int_equal(f->err.kind, ERROR_INPUT);
    }
}

static void a_new_address_keeps_every_key(void **state)
{
    struct fixture *f = *state;
    assert_true(keyring_add(f->folder, "user1", &f->err));
    const struct access before = access_of(f, "user1"), worker = access_of(f, "worker");
    assert_true(keyring_prepare(f->folder, "head-node:9", &f->broker, &f->err));
    assert_false(keyring_prepare(f->folder, "0.0.0.0:9", &f->broker, &f->err));
    assert_true(keyring_prepare(f->folder, NULL, &f->broker, &f->err));
    const struct access after = access_of(f, "user1");
    assert_string_equal(after.address, "tcp://head-node:9");
    assert_string_equal(after.keys.secret_key, before.keys.secret_key);
    assert_string_equal(after.server_key, before.server_key);
    assert_int_equal(role_of(f, worker), ROLE_WORKER);
}

static void a_message_comes_with_its_senders_key_and_can_be_answered(void **state)
{
    struct fixture *f = *state;
    const struct access worker = access_of(f, "worker");
    assert_int_equal(dial(f, worker), LINE_CONNECTED);
    struct parcel parcel;
    await(f->socket);
    assert_true(socket_receive(f->socket, &parcel));
    assert_string_equal(parcel.key, worker.keys.public_key);
    const Pb__Delivery answer = PB__DELIVERY__INIT;
    assert_true(socket_send_message(f->socket, &parcel.route, CHANNEL_DELIVERY, &answer.base));
    parcel.route.id[1] ^= 1;
    assert_false(socket_send_message(f->socket, &parcel.route, CHANNEL_DELIVERY, &answer.base));
    parcel_release(&parcel);

    await(f->line.socket);
    assert_true(socket_receive(f->line.socket, &parcel));
    assert_int_equal(frame_channel(parcel.frame), CHANNEL_DELIVERY);
    parcel_release(&parcel);
}

static void another_brokers_access_file_is_told_from_a_broker_that_is_down(void **state)
{
    struct fixture *f = *state;
    struct access access = access_of(f, "client");
    memcpy(access.server_key, access.keys.public_key, KEY_SIZE);
    expect_refusal(f, access, "another broker");

    endpoint_private(access.address);
    assert_int_equal(dial(f, access), LINE_DOWN);
}

static void without_a_gate_nobody_gets_in(void **state)
{
    struct fixture *f = *state;
    void *ungated = socket_context_new(&f->err);
    struct access access = access_of(f, "client");
    void *socket = socket_listen(ungated, "127.0.0.1:0", &f->broker.keys, access.address, &f->err);
    assert_int_equal(dial(f, access), LINE_REFUSED);
    assert_null(socket_listen(ungated, "127.0.0.1:0", NULL, NULL, &f->err));
    socket_close(socket);
    socket_context_destroy(ungated);
}

#define with_broker(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        with_broker(each_key_has_its_role_until_it_is_revoked),
        with_broker(no_name_overwrites_a_key_or_leaves_the_folder),
        with_broker(a_new_address_keeps_every_key),
        with_broker(a_message_comes_with_its_senders_key_and_can_be_answered),
        with_broker(another_brokers_access_file_is_told_from_a_broker_that_is_down),
        with_broker(without_a_gate_nobody_gets_in),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

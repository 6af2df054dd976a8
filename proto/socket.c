#include "proto/socket.h"

#include "proto/wakeup.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    /* From zmq.h's drafts, which every build of 4.3 implements. Without it, a socket that finds no
     * gate admits any key. */
    OPTION_ZAP_ENFORCE_DOMAIN = 93,
    CURVE_OVERHEAD = 64,  /* a bound on what encryption adds to a frame */
    BACKLOG = 1024,       /* a whole pool connects at once to a restarted broker */
    RETRY_PRIVATE_MS = 1, /* `run` starts the broker and the workers together */
    RETRY_TCP_MS = 50,    /* both double up to the next */
    RETRY_LONGEST_MS = 1000,
    KEEPALIVE_SECONDS = 20, /* frees connections whose other end has vanished */
    UNACKNOWLEDGED_MS = 30000,
    CONNECT_TIMEOUT_MS = 3000, /* the kernel's own retries soon come minutes apart */
};

static bool set_number(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

static bool set_text(void *socket, int option, const char *text)
{
    return zmq_setsockopt(socket, option, text, strlen(text)) == 0;
}

void *socket_context_new(struct error *err)
{
    wakeup_set_prompt(true);
    void *context = zmq_ctx_new();
    if (!context)
        error_set(err, ERROR_SYSTEM, "cannot start ZeroMQ: %s", zmq_strerror(errno));
    return context;
}

void socket_context_destroy(void *context)
{
    while (context && zmq_ctx_term(context) != 0 && errno == EINTR)
        continue;
}

void socket_close(void *socket)
{
    if (!socket)
        return;
    set_number(socket, ZMQ_LINGER, 0);
    zmq_close(socket);
}

static bool configure(void *socket, const char *address)
{
    const int64_t limit = (int64_t)FRAME_LIMIT + CURVE_OVERHEAD;
    return zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &limit, sizeof limit) == 0 &&
           set_number(socket, ZMQ_IPV6, strchr(address, '[') != NULL) &&
           set_number(socket, ZMQ_TCP_KEEPALIVE, 1) &&
           set_number(socket, ZMQ_TCP_KEEPALIVE_IDLE, KEEPALIVE_SECONDS) &&
           set_number(socket, ZMQ_TCP_KEEPALIVE_INTVL, KEEPALIVE_SECONDS) &&
           set_number(socket, ZMQ_TCP_MAXRT, UNACKNOWLEDGED_MS);
}

/* ZeroMQ binds to no host name, and dials one in only one of the two IP versions. */
static bool make_numeric(const char *address, char numeric[ENDPOINT_SIZE], struct error *err)
{
    struct endpoint endpoint;
    (void)snprintf(numeric, ENDPOINT_SIZE, "%s", address);
    if (endpoint_is_private(address))
        return true;
    if (!endpoint_parse(address, BROKER_PORT, &endpoint, err) || !endpoint_resolve(&endpoint, err))
        return false;
    endpoint_format(&endpoint, numeric);
    return true;
}

static bool guard(void *socket, const char *address, const struct key_pair *keys)
{
    const uid_t user = geteuid();
    if (endpoint_is_private(address))
        return zmq_setsockopt(socket, ZMQ_IPC_FILTER_UID, &user, sizeof user) == 0;
    errno = ENOKEY;
    return keys && set_number(socket, ZMQ_CURVE_SERVER, 1) &&
           set_text(socket, ZMQ_CURVE_SECRETKEY, keys->secret_key) &&
           set_text(socket, ZMQ_ZAP_DOMAIN, "paradj") &&
           set_number(socket, OPTION_ZAP_ENFORCE_DOMAIN, 1);
}

void *socket_listen(void *context, const char *address, const struct key_pair *keys,
                    char bound[ENDPOINT_SIZE], struct error *err)
{
    char numeric[ENDPOINT_SIZE];
    if (!make_numeric(address, numeric, err)) {
        err->kind = ERROR_INPUT;
        return NULL;
    }
    void *socket = zmq_socket(context, ZMQ_ROUTER);
    if (socket && configure(socket, numeric) && guard(socket, numeric, keys) &&
        set_number(socket, ZMQ_ROUTER_MANDATORY, 1) && set_number(socket, ZMQ_BACKLOG, BACKLOG) &&
        zmq_bind(socket, numeric) == 0 &&
        (!bound || zmq_getsockopt(socket, ZMQ_LAST_ENDPOINT, bound, &(size_t){ENDPOINT_SIZE}) == 0))
        return socket;
    error_set(err, ERROR_SYSTEM, "cannot listen on %s: %s", address, zmq_strerror(errno));
    socket_close(socket);
    return NULL;
}

static bool present_keys(void *socket, const struct access *access)
{
    return endpoint_is_private(access->address) ||
           (set_text(socket, ZMQ_CURVE_SERVERKEY, access->server_key) &&
            set_text(socket, ZMQ_CURVE_PUBLICKEY, access->keys.public_key) &&
            set_text(socket, ZMQ_CURVE_SECRETKEY, access->keys.secret_key));
}

static bool watch(void *context, void *socket, void **monitor)
{
    const int events = ZMQ_EVENT_HANDSHAKE_SUCCEEDED | ZMQ_EVENT_HANDSHAKE_FAILED_AUTH |
                       ZMQ_EVENT_HANDSHAKE_FAILED_NO_DETAIL | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL |
                       ZMQ_EVENT_CONNECT_RETRIED;
    char address[ENDPOINT_SIZE];
    (void)snprintf(address, sizeof address, "inproc://monitor-%" PRIx64, random_identity());
    *monitor = zmq_socket(context, ZMQ_PAIR);
    /* ZeroMQ's one I/O thread would block on a full monitor. */
    return *monitor && set_number(*monitor, ZMQ_RCVHWM, 0) &&
           zmq_socket_monitor(socket, address, events) == 0 && zmq_connect(*monitor, address) == 0;
}

void *socket_connect(void *context, const struct access *access, void **monitor, struct error *err)
{
    /* A name that is not known yet is left for ZeroMQ to look up at each try. So is one with an
     * IPv4 address, which may change when the broker moves. */
    char numeric[ENDPOINT_SIZE];
    struct error unknown;
    const bool is_ipv6 = make_numeric(access->address, numeric, &unknown) && strchr(numeric, '[');
    const char *address = is_ipv6 ? numeric : access->address;
    const int retry = endpoint_is_private(address) ? RETRY_PRIVATE_MS : RETRY_TCP_MS;

    void *socket = zmq_socket(context, ZMQ_DEALER), *events = NULL;
    if (socket && configure(socket, address) && present_keys(socket, access) &&
        set_number(socket, ZMQ_RECONNECT_IVL, retry) &&
        set_number(socket, ZMQ_RECONNECT_IVL_MAX, RETRY_LONGEST_MS) &&
        set_number(socket, ZMQ_CONNECT_TIMEOUT, CONNECT_TIMEOUT_MS) &&
        (!monitor || watch(context, socket, &events)) && zmq_connect(socket, address) == 0) {
        if (monitor)
            *monitor = events;
        return socket;
    }
    error_set(err, ERROR_UNREACHABLE, "cannot connect to %s: %s", access->address,
              zmq_strerror(errno));
    socket_close(socket);
    socket_close(events);
    return NULL;
}

static void free_frame(void *data, void *hint)
{
    (void)hint;
    free(data);
}

static bool send_part(void *socket, zmq_msg_t *part, int flags)
{
    int sent = -1;
    while ((sent = zmq_msg_send(part, socket, flags | ZMQ_DONTWAIT)) < 0 && errno == EINTR)
        continue;
    return sent >= 0;
}

static bool send_route(void *socket, const struct route *route)
{
    zmq_msg_t part;
    if (route->size == 0 || zmq_msg_init_size(&part, route->size) != 0)
        return false;
    memcpy(zmq_msg_data(&part), route->id, route->size);
    const bool sent = send_part(socket, &part, ZMQ_SNDMORE);
    zmq_msg_close(&part);
    return sent;
}

bool socket_send(void *socket, const struct route *route, struct bytes frame)
{
    zmq_msg_t body;
    if (zmq_msg_init_data(&body, frame.data, frame.size, free_frame, NULL) != 0) {
        free(frame.data);
        return false;
    }
    const bool sent = (!route || send_route(socket, route)) && send_part(socket, &body, 0);
    zmq_msg_close(&body);
    return sent;
}

size_t socket_send_message(void *socket, const struct route *route, enum channel channel,
                           const ProtobufCMessage *message)
{
    struct bytes frame;
    struct error ignored;
    if (!frame_pack(channel, message, &frame, &ignored))
        return 0;
    return socket_send(socket, route, frame) ? frame.size : 0;
}

/* Leaves the last part in the parcel, and returns how many there were. */
static size_t receive_parts(void *socket, struct parcel *parcel)
{
    zmq_msg_t *part = &parcel->storage;
    for (size_t count = 1;; count++) {
        int size = -1;
        while ((size = zmq_msg_recv(part, socket, ZMQ_DONTWAIT)) < 0 && errno == EINTR)
            continue;
        if (size < 0)
            return 0;
        if (!zmq_msg_more(part))
            return count;
        if (count == 1 && size <= ROUTE_SIZE) {
            parcel->route.size = (uint8_t)size;
            memcpy(parcel->route.id, zmq_msg_data(part), (size_t)size);
        }
    }
}

bool socket_receive(void *socket, struct parcel *parcel)
{
    int type = 0;
    zmq_getsockopt(socket, ZMQ_TYPE, &type, &(size_t){sizeof type});
    const size_t wanted = type == ZMQ_ROUTER ? 2 : 1;
    *parcel = (struct parcel){0};
    zmq_msg_init(&parcel->storage);
    size_t count = 0;
    while ((count = receive_parts(socket, parcel)) != wanted)
        if (count == 0) {
            parcel_release(parcel);
            return false;
        }
    parcel->frame = (struct bytes){zmq_msg_data(&parcel->storage), zmq_msg_size(&parcel->storage)};
    /* The gate's word takes precedence over any property of this name that the sender claims. */
    const char *key = zmq_msg_gets(&parcel->storage, "User-Id");
    (void)snprintf(parcel->key, sizeof parcel->key, "%s", key ? key : "");
    return true;
}

void parcel_release(struct parcel *parcel)
{
    zmq_msg_close(&parcel->storage);
}

int socket_descriptor(void *socket)
{
    int descriptor = -1;
    zmq_getsockopt(socket, ZMQ_FD, &descriptor, &(size_t){sizeof descriptor});
    return descriptor;
}

static short readiness(void *socket)
{
    int events = 0;
    zmq_getsockopt(socket, ZMQ_EVENTS, &events, &(size_t){sizeof events});
    return (short)(events & ZMQ_POLLIN);
}

/* Asking a socket whether it is ready costs two system calls, and zmq_poll asks each twice or more.
 */
void socket_poll(zmq_pollitem_t *items, size_t count, double seconds)
{
    assert(count <= SOCKET_POLL_LIMIT);
    struct pollfd watched[SOCKET_POLL_LIMIT];
    int milliseconds = seconds * 1e3 < INT_MAX ? (int)ceil(fmax(seconds, 0) * 1e3) : -1;
    for (size_t i = 0; i < count; i++) {
        void *socket = items[i].socket;
        watched[i] = (struct pollfd){socket ? socket_descriptor(socket) : items[i].fd, POLLIN, 0};
        items[i].revents = (short)(socket ? readiness(socket) : 0);
        milliseconds = items[i].revents ? 0 : milliseconds;
    }
    if (poll(watched, count, milliseconds) <= 0)
        return;
    for (size_t i = 0; i < count; i++)
        if (watched[i].revents && !items[i].revents)
            items[i].revents = (short)(items[i].socket ? readiness(items[i].socket) : ZMQ_POLLIN);
}

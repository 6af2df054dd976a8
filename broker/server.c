#include "broker/server.h"

#include "broker/metrics.h"
#include "broker/state/preparer.h"
#include "common/clock.h"
#include "common/log.h"
#include "proto/gate.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    BATCH = 64,               /* messages between two advances of the machine */
    PREPARED_BYTES = 1 << 30, /* compressed; unpacked they take about three times as much */
};

/* A signal may come just before the wait, or go to another thread. */
static const double longest_wait = 1;

struct server {
    const struct server_options *options;
    int lock;
    struct access access;
    struct store *store;
    struct preparer *preparer;
    void *context, *socket;
    struct gate *gate;
    struct machine *machine;
    struct metrics_page *page;
    double epoch; /* where the monotonic clock began, in seconds since 1970 */
};

static double clock_of(const struct server *server)
{
    return server->epoch + clock_monotonic();
}

static bool path_in_state(const struct server *server, const char *name, char path[PATH_MAX],
                          struct error *err)
{
    const char *state = server->options->state;
    return snprintf(path, PATH_MAX, "%s/%s", state, name) < PATH_MAX ||
           fail(err, ERROR_INPUT, "the state folder's name is too long");
}

/* The kernel drops the lock however the process ends. */
static bool lock_state(struct server *server, struct error *err)
{
    char path[PATH_MAX];
    if (!path_in_state(server, "broker.lock", path, err))
        return false;
    server->lock = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (server->lock >= 0 && flock(server->lock, LOCK_EX | LOCK_NB) == 0)
        return true;
    if (errno == EWOULDBLOCK)
        return fail(err, ERROR_INPUT, "another broker is using the state folder %s",
                    server->options->state);
    return fail(err, ERROR_SYSTEM, "cannot lock %s: %s", path, strerror(errno));
}

static bool open_store(struct server *server, struct error *err)
{
    char path[PATH_MAX];
    if (!path_in_state(server, "jobs.sqlite", path, err))
        return false;
    /* Jobs are their owners' business, and SQLite gives its other files this one's mode. */
    const int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0)
        return fail(err, ERROR_SYSTEM, "cannot open %s: %s", path, strerror(errno));
    close(file);
    server->store = store_open(path, err);
    server->preparer = server->store ? preparer_open(path, err) : NULL;
    return server->preparer != NULL;
}

static bool knows_key(const void *state, const char *key)
{
    char name[USER_NAME_SIZE];
    return keyring_identify(state, key, name) != ROLE_NONE;
}

static bool is_loopback(const struct endpoint *endpoint)
{
    return strncmp(endpoint->host, "127.", 4) == 0 || strcmp(endpoint->host, "::1") == 0 ||
           strcmp(endpoint->host, "localhost") == 0;
}

/* The address for the access files, where none is advertised. One that `keygen` wrote is kept if
 * the broker listens on every interface, since it may be a name that only others can resolve. */
static bool choose_address(const struct server *server, const char *bound,
                           char address[ENDPOINT_SIZE], struct error *err)
{
    struct endpoint own, known;
    if (!endpoint_parse(bound, BROKER_PORT, &own, err) ||
        !endpoint_parse(server->access.address, BROKER_PORT, &known, err))
        return false;
    if (endpoint_is_wildcard(&own) && !is_loopback(&known))
        own = known;
    else if (endpoint_is_wildcard(&own) && gethostname(own.host, sizeof own.host - 1) != 0)
        return fail(err, ERROR_INPUT, "this machine has no name; give --advertise");
    endpoint_format(&own, address);
    return true;
}

static bool listen_publicly(struct server *server, const char *wanted, struct error *err)
{
    const struct server_options *options = server->options;
    char address[ENDPOINT_SIZE], bound[ENDPOINT_SIZE];
    server->gate = gate_open(server->context, knows_key, options->state, err);
    if (!server->gate)
        return false;
    server->socket = socket_listen(server->context, wanted, &server->access.keys, bound, err);
    if (!server->socket)
        return false;
    if (!options->advertise && !(choose_address(server, bound, address, err) &&
                                 keyring_prepare(options->state, address, &server->access, err)))
        return false;
    log_info("listening on %s; the access files in %s give %s", bound, options->state,
             server->access.address);
    return true;
}

static bool open_public(struct server *server, struct error *err)
{
    const struct server_options *options = server->options;
    /* A limit on the size of files should fail a write, as a full disk does. */
    (void)signal(SIGXFSZ, SIG_IGN);
    struct endpoint endpoint;
    if (!endpoint_parse(options->listen ? options->listen : "127.0.0.1", BROKER_PORT, &endpoint,
                        err))
        return false;
    char wanted[ENDPOINT_SIZE];
    endpoint_format(&endpoint, wanted);

    /* Others may read the access files as soon as they exist, so if the address is known it is
     * there from the start. A folder that another broker holds is left as it is. */
    const bool is_known = endpoint.host[0] && endpoint.port > 0 && !endpoint_is_wildcard(&endpoint);
    const char *address = !options->advertise && is_known ? wanted : options->advertise;
    const bool exists = access(options->state, F_OK) == 0;
    return (!exists || lock_state(server, err)) &&
           keyring_prepare(options->state, address, &server->access, err) &&
           (exists || lock_state(server, err)) && open_store(server, err) &&
           listen_publicly(server, wanted, err);
}

/* The socket comes first, so that workers connect while the store is being made. */
static bool open_private(struct server *server, struct error *err)
{
    const char *address = server->options->listen;
    if (!address || !endpoint_is_private(address) || server->options->expected_workers == 0)
        return fail(err, ERROR_INPUT, "a private broker needs a private address and its workers");
    server->socket = socket_listen(server->context, address, NULL, NULL, err);
    server->store = server->socket ? store_open(NULL, err) : NULL;
    return server->store != NULL;
}

static bool send_frame(void *socket, const struct route *route, struct bytes frame)
{
    return socket_send(socket, route, frame);
}

static bool open_server(struct server *server, struct error *err)
{
    const struct server_options *options = server->options;
    server->epoch = clock_wall() - clock_monotonic();
    server->context = socket_context_new(err);
    if (!server->context ||
        !(options->state ? open_public(server, err) : open_private(server, err)))
        return false;

    const struct machine_options machine_options = {
        .store = server->store,
        .preparer = server->preparer,
        .send = send_frame,
        .context = server->socket,
        .prepared_bytes = PREPARED_BYTES,
        .piece_bytes = CLIENT_CHUNK_SIZE,
        .session = random_identity(),
        .expected_workers = options->state ? 0 : options->expected_workers,
        .queue_limit = options->queue_limit ? options->queue_limit : SERVER_DEFAULT_QUEUE,
        .iteration_bytes =
            options->iteration_bytes ? options->iteration_bytes : SERVER_DEFAULT_ITERATION_BYTES,
    };
    server->machine = machine_new(&machine_options, clock_of(server), err);
    if (server->machine && options->metrics)
        server->page = metrics_open(options->metrics, server->machine, err);
    return server->machine && (server->page || !options->metrics);
}

static void close_server(struct server *server)
{
    metrics_close(server->page);
    machine_destroy(server->machine);
    socket_close(server->socket);
    gate_close(server->gate);
    if (server->context)
        socket_context_destroy(server->context);
    preparer_close(server->preparer);
    store_close(server->store);
    if (server->lock >= 0)
        close(server->lock);
}

/* The key is looked up for every message, so that a revocation holds on open connections too. */
static void receive_batch(const struct server *server)
{
    const char *state = server->options->state;
    struct parcel parcel;
    for (int i = 0; i < BATCH && socket_receive(server->socket, &parcel); i++) {
        char name[USER_NAME_SIZE] = "";
        const struct caller caller = {
            .route = &parcel.route,
            .role = state ? keyring_identify(state, parcel.key, name) : ROLE_OPERATOR,
            .name = name,
        };
        machine_receive(server->machine, &caller, parcel.frame, clock_of(server));
        parcel_release(&parcel);
    }
}

static void serve(const struct server *server)
{
    zmq_pollitem_t items[] = {
        {.socket = server->socket, .events = ZMQ_POLLIN},
        {.fd = server->preparer ? preparer_descriptor(server->preparer) : -1, .events = ZMQ_POLLIN},
        {.fd = server->page ? metrics_descriptor(server->page) : -1, .events = ZMQ_POLLIN},
    };
    double page_due = INFINITY;
    while (!*server->options->stop) {
        const double due = fmin(machine_advance(server->machine, clock_of(server)), page_due);
        socket_poll(items, sizeof items / sizeof *items,
                    fmax(0, fmin(due - clock_of(server), longest_wait)));
        if (items[2].revents || clock_of(server) >= page_due)
            page_due = clock_of(server) + metrics_serve(server->page);
        receive_batch(server);
    }
}

bool server_run(const struct server_options *options, struct error *err)
{
    struct server server = {.options = options, .lock = -1};
    const bool ok = open_server(&server, err);
    if (ok)
        serve(&server);
    close_server(&server);
    return ok;
}

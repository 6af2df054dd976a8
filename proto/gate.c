#include "proto/gate.h"

#include "common/log.h"
#include "proto/socket.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* The frames of a request, from ZeroMQ RFC 27. */
enum zap_frame {
    ZAP_VERSION,
    ZAP_REQUEST_ID,
    ZAP_DOMAIN,
    ZAP_ADDRESS,
    ZAP_ROUTE,
    ZAP_MECHANISM,
    ZAP_KEY,
    ZAP_COUNT,
};

enum {
    ZAP_SIZE = 256
};

struct gate {
    void *socket;
    int closing; /* an eventfd */
    pthread_t thread;
    gate_admits *admits;
    const void *argument;
};

struct request {
    char text[ZAP_COUNT][ZAP_SIZE];
    size_t size[ZAP_COUNT];
};

static bool receive_request(void *socket, struct request *request)
{
    int more = 1;
    for (size_t i = 0; more; i++) {
        const size_t part = i < ZAP_COUNT ? i : ZAP_DOMAIN; /* which is never looked at */
        const int size = zmq_recv(socket, request->text[part], ZAP_SIZE - 1, ZMQ_DONTWAIT);
        if (size < 0)
            return false;
        request->size[part] = size < ZAP_SIZE ? (size_t)size : ZAP_SIZE - 1;
        zmq_getsockopt(socket, ZMQ_RCVMORE, &more, &(size_t){sizeof more});
    }
    return true;
}

static void answer(const struct gate *gate, const struct request *request)
{
    char key[KEY_SIZE] = "";
    const bool admitted = strcmp(request->text[ZAP_MECHANISM], "CURVE") == 0 &&
                          request->size[ZAP_KEY] == KEY_BYTES &&
                          zmq_z85_encode(key, (const uint8_t *)request->text[ZAP_KEY], KEY_BYTES) &&
                          gate->admits(gate->argument, key);
    if (!admitted)
        log_warning("refused an unknown key from %s", request->text[ZAP_ADDRESS]);
    zmq_send(gate->socket, "1.0", 3, ZMQ_SNDMORE);
    zmq_send(gate->socket, request->text[ZAP_REQUEST_ID], request->size[ZAP_REQUEST_ID],
             ZMQ_SNDMORE);
    zmq_send(gate->socket, admitted ? "200" : "400", 3, ZMQ_SNDMORE);
    zmq_send(gate->socket, "", 0, ZMQ_SNDMORE);
    /* The user id, which comes back as a property of each message on this connection. */
    zmq_send(gate->socket, key, admitted ? KEY_SIZE - 1 : 0, ZMQ_SNDMORE);
    zmq_send(gate->socket, "", 0, 0);
}

static void *keep_gate(void *argument)
{
    const struct gate *gate = argument;
    zmq_pollitem_t items[] = {{.socket = gate->socket, .events = ZMQ_POLLIN},
                              {.fd = gate->closing, .events = ZMQ_POLLIN}};
    while (!items[1].revents) {
        socket_poll(items, 2, INFINITY);
        struct request request = {0};
        if (receive_request(gate->socket, &request))
            answer(gate, &request);
    }
    return NULL;
}

/* Signals are for the thread that owns the sockets. */
static bool start_thread(struct gate *gate)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    errno = pthread_create(&gate->thread, NULL, keep_gate, gate);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return errno == 0;
}

static void free_gate(struct gate *gate)
{
    socket_close(gate->socket);
    if (gate->closing >= 0)
        close(gate->closing);
    free(gate);
}

struct gate *gate_open(void *context, gate_admits *admits, const void *argument, struct error *err)
{
    struct gate *gate = malloc(sizeof *gate);
    if (!gate) {
        (void)fail_memory(err);
        return NULL;
    }
    *gate = (struct gate){.socket = zmq_socket(context, ZMQ_REP),
                          .closing = eventfd(0, EFD_CLOEXEC),
                          .admits = admits,
                          .argument = argument};
    if (gate->socket && gate->closing >= 0 &&
        zmq_bind(gate->socket, "inproc://zeromq.zap.01") == 0 && start_thread(gate))
        return gate;
    error_set(err, ERROR_SYSTEM, "cannot start checking keys: %s", zmq_strerror(errno));
    free_gate(gate);
    return NULL;
}

void gate_close(struct gate *gate)
{
    if (!gate)
        return;
    eventfd_write(gate->closing, 1);
    pthread_join(gate->thread, NULL);
    free_gate(gate);
}

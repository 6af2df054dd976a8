#include "worker/peers/listener.h"

#include "common/log.h"
#include "proto/gate.h"
#include "proto/socket.h"

#include <string.h>

static bool is_worker_key(const void *argument, const char *key)
{
    const struct access *access = argument;
    return strcmp(key, access->keys.public_key) == 0;
}

static bool face_broker(const struct listener_options *options, char host[HOST_SIZE],
                        struct error *err)
{
    struct endpoint broker;
    return endpoint_parse(options->access->address, BROKER_PORT, &broker, err) &&
           endpoint_facing(&broker, host, err);
}

/* Process i takes a port that was given plus i. */
static bool offset_port(struct endpoint *endpoint, size_t index, struct error *err)
{
    if (endpoint->port == 0)
        return true;
    if (index > UINT16_MAX - endpoint->port)
        return fail(err, ERROR_INPUT, "there are too few ports above %u", endpoint->port);
    endpoint->port += (unsigned)index;
    return true;
}

static bool choose_endpoint(const struct listener_options *options, struct endpoint *endpoint,
                            struct error *err)
{
    *endpoint = (struct endpoint){0};
    if (!options->listen)
        return face_broker(options, endpoint->host, err);
    return (endpoint_parse(options->listen, 0, endpoint, err) &&
            offset_port(endpoint, options->index, err)) ||
           fail_in(err, "--listen");
}

/* Turns the address that was bound into one that others can dial. */
static bool advertise(const struct listener_options *options, char address[ENDPOINT_SIZE],
                      struct error *err)
{
    struct endpoint endpoint, given;
    if (!endpoint_parse(address, 0, &endpoint, err))
        return false;
    if (options->advertise) {
        if (!endpoint_parse(options->advertise, 0, &given, err) ||
            !offset_port(&given, options->index, err))
            return fail_in(err, "--advertise");
        if (endpoint_is_wildcard(&given))
            return fail(err, ERROR_INPUT, "--advertise: nobody can connect to %s",
                        options->advertise);
        given.port = given.port > 0 ? given.port : endpoint.port;
        endpoint = given;
    } else if (endpoint_is_wildcard(&endpoint) && !face_broker(options, endpoint.host, err)) {
        return false;
    }
    endpoint_format(&endpoint, address);
    return true;
}

static bool start_listening(struct listener *listener, struct error *err)
{
    const struct listener_options *options = &listener->options;
    void *context = listener->context;
    if (endpoint_is_private(options->access->address)) {
        endpoint_private(listener->address);
        listener->socket = socket_listen(context, listener->address, NULL, NULL, err);
        return listener->socket != NULL;
    }
    struct endpoint endpoint;
    char address[ENDPOINT_SIZE];
    if (!choose_endpoint(options, &endpoint, err))
        return false;
    endpoint_format(&endpoint, address);
    listener->gate = gate_open(context, is_worker_key, options->access, err);
    if (listener->gate)
        listener->socket =
            socket_listen(context, address, &options->access->keys, listener->address, err);
    return listener->socket && advertise(options, listener->address, err);
}

bool listener_open(struct listener *listener, void *context, struct listener_options options,
                   struct error *err)
{
    *listener = (struct listener){.options = options, .context = context};
    if (start_listening(listener, err))
        return true;
    listener_close(listener);
    return false;
}

void listener_close(struct listener *listener)
{
    socket_close(listener->socket);
    gate_close(listener->gate);
    *listener = (struct listener){0};
}

/* The old socket stays if a new one cannot be had. */
static bool move_to(struct listener *listener, struct endpoint *endpoint, struct error *err)
{
    char wanted[ENDPOINT_SIZE], bound[ENDPOINT_SIZE];
    endpoint->port = 0;
    endpoint_format(endpoint, wanted);
    void *socket =
        socket_listen(listener->context, wanted, &listener->options.access->keys, bound, err);
    if (!socket)
        return false;
    socket_close(listener->socket);
    listener->socket = socket;
    return endpoint_parse(bound, 0, endpoint, err);
}

/* Whether no option fixes the host, so that it is the one that faces the broker. */
static bool follows_route(const struct listener *listener)
{
    const struct listener_options *options = &listener->options;
    if (endpoint_is_private(listener->address) || options->advertise)
        return false;
    struct endpoint given;
    struct error ignored;
    return !options->listen ||
           (endpoint_parse(options->listen, 0, &given, &ignored) && endpoint_is_wildcard(&given));
}

void listener_follow_route(struct listener *listener)
{
    const struct listener_options *options = &listener->options;
    struct endpoint own;
    struct error err;
    char host[HOST_SIZE];
    if (!follows_route(listener) || !endpoint_parse(listener->address, 0, &own, &err) ||
        !face_broker(options, host, &err) || strcmp(host, own.host) == 0)
        return;
    memcpy(own.host, host, sizeof own.host);
    if (!options->listen && !move_to(listener, &own, &err)) {
        log_warning("%s", err.text);
        return;
    }
    endpoint_format(&own, listener->address);
    log_info("now listening for other workers at %s", listener->address);
}

#include "worker/peers/connection.h"

#include "common/log.h"

#include <stdio.h>
#include <string.h>

static void dial(struct connection *connection, const char *resolved)
{
    if (connection->socket && strcmp(resolved, connection->access.address) == 0)
        return;
    struct error err;
    socket_close(connection->socket);
    (void)snprintf(connection->access.address, sizeof connection->access.address, "%s", resolved);
    connection->socket = socket_connect(connection->context, &connection->access, NULL, &err);
    if (!connection->socket)
        log_warning("%s", err.text);
}

void connection_retry(struct connection *connection)
{
    if (!lookup_is_needed(connection->address))
        dial(connection, connection->address);
    else if (!connection->lookup)
        connection->lookup = lookup_start(connection->address);
}

void connection_open(struct connection *connection, void *context, const struct key_pair *keys,
                     const char *address)
{
    *connection = (struct connection){.context = context, .access = {.keys = *keys}};
    memcpy(connection->access.server_key, keys->public_key, KEY_SIZE);
    (void)snprintf(connection->address, sizeof connection->address, "%s", address);
    connection_retry(connection);
}

void connection_close(struct connection *connection)
{
    lookup_release(connection->lookup);
    socket_close(connection->socket);
    *connection = (struct connection){0};
}

void connection_advance(struct connection *connection)
{
    const char *resolved = connection->lookup ? lookup_result(connection->lookup) : NULL;
    if (!resolved)
        return;
    if (*resolved)
        dial(connection, resolved);
    lookup_release(connection->lookup);
    connection->lookup = NULL;
}

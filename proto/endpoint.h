/* Addresses of sockets. A user writes HOST:PORT, HOST, :PORT or [IPV6]:PORT, with or without
 * tcp://. An ipc:// address is private to one user on one machine. */
#pragma once

#include "common/error.h"

#include <stdint.h>

enum {
    ENDPOINT_SIZE = 320, /* a host name has at most 253 characters */
    HOST_SIZE = 256,
    BROKER_PORT = 7470, /* the default */
};

struct endpoint {
    char host[HOST_SIZE]; /* without brackets; empty if none was given */
    unsigned port;        /* 0 for any free one */
};

/* A missing port is `default_port`; a port of 0 or * is any. */
bool endpoint_parse(const char *text, unsigned default_port, struct endpoint *endpoint,
                    struct error *err);

/* Writes tcp://HOST:PORT. */
void endpoint_format(const struct endpoint *endpoint, char address[ENDPOINT_SIZE]);

/* Whether the host stands for every interface, so that nobody can connect to it. */
bool endpoint_is_wildcard(const struct endpoint *endpoint);

/* Replaces a host name by its number, IPv4 if it has one. */
bool endpoint_resolve(struct endpoint *endpoint, struct error *err);

/* The number of this machine on its route to `remote`. Sends nothing. */
bool endpoint_facing(const struct endpoint *remote, char host[HOST_SIZE], struct error *err);

/* A new ipc address in the abstract namespace, which leaves no file however the process ends. */
void endpoint_private(char address[ENDPOINT_SIZE]);
bool endpoint_is_private(const char *address);

/* Random and not 0: for sessions, workers and private addresses. */
uint64_t random_identity(void);

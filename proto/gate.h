/* Decides which CURVE keys may connect to a context's listening sockets (ZeroMQ's ZAP). */
#pragma once

#include "proto/access.h"

/* Called on the gate's own thread, with a public key in Z85. */
typedef bool gate_admits(const void *argument, const char *key);

struct gate;

/* One for a context, opened before any socket_listen on TCP: without it, all are refused. */
struct gate *gate_open(void *context, gate_admits *admits, const void *argument, struct error *err);

/* After the listening sockets are closed, and before the context is. Takes NULL. */
void gate_close(struct gate *gate);

/* Finds a host's number on a thread of its own. A name server can take ten seconds to give up, and
 * ZeroMQ would wait for it on the thread that carries every connection, heartbeats included. */
#pragma once

#include "proto/endpoint.h"

struct lookup;

/* Whether the address has a host name in it, rather than a number. */
bool lookup_is_needed(const char *address);

/* NULL if it cannot be started. */
struct lookup *lookup_start(const char *address);

/* Readable once it has ended. */
int lookup_descriptor(const struct lookup *lookup);

/* NULL until it has ended; then the address with a number for its host, or "" if there is none. */
const char *lookup_result(const struct lookup *lookup);

/* Does not wait. Takes NULL. */
void lookup_release(struct lookup *lookup);

/* The keys in a broker's state folder, and who holds them. Nothing is cached, so a change made by
 * `keygen` holds from the next message on, and any thread may ask. */
#pragma once

#include "proto/access.h"

enum {
    USER_NAME_SIZE = 65
};

enum role {
    ROLE_NONE,
    ROLE_WORKER,   /* worker.access */
    ROLE_OPERATOR, /* client.access */
    ROLE_USER,     /* NAME.access */
};

/* Makes the folder and whichever of the broker's keys, client.access and worker.access are missing.
 * Keys that exist are kept. Every access file gets `address`; if that is NULL, they keep the one
 * they have, and new ones get loopback. `broker` is then the broker's own keys and that address. */
bool keyring_prepare(const char *folder, const char *address, struct access *broker,
                     struct error *err);

/* Writes NAME.access in a prepared folder. */
bool keyring_add(const char *folder, const char *name, struct error *err);
bool keyring_revoke(const char *folder, const char *name, struct error *err);

/* Who holds a public key: "client", "worker" or a person. Costs one small read of a file. */
enum role keyring_identify(const char *folder, const char *key, char name[USER_NAME_SIZE]);

/* An access file: the broker's address and public key, and its holder's own keys. */
#pragma once

#include "proto/endpoint.h"

#include <limits.h>

enum {
    KEY_BYTES = 32,
    KEY_SIZE = 41, /* those in Z85, and a terminator */
};

struct key_pair {
    char public_key[KEY_SIZE], secret_key[KEY_SIZE];
};

/* A private address needs no keys. */
struct access {
    char address[ENDPOINT_SIZE];
    char server_key[KEY_SIZE];
    struct key_pair keys;
};

bool key_pair_new(struct key_pair *keys, struct error *err);

/* False if the text is no key. */
bool key_decode(const char *text, uint8_t bytes[KEY_BYTES]);

bool access_read(const char *path, struct access *access, struct error *err);

/* Each replaces the file at once and durably, with mode 0600. */
bool access_write(const char *path, const struct access *access, struct error *err);
bool secret_write(const char *path, const char *text, struct error *err);

/* $XDG_STATE_HOME/paradj, or ~/.local/state/paradj. */
bool access_default_folder(char folder[PATH_MAX], struct error *err);

/* Reads `path` if it is not NULL, else $PARADJ_ACCESS, else `name` ("client.access" or
 * "worker.access") in the default folder. With none there, the error is ERROR_UNREACHABLE. */
bool access_find(const char *path, const char *name, struct access *access, struct error *err);

#include "proto/access.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

enum {
    FILE_SIZE = 1024
};

_Static_assert(ENDPOINT_SIZE == 320 && KEY_SIZE == 41, "the widths in parse follow these");

bool key_pair_new(struct key_pair *keys, struct error *err)
{
    return zmq_curve_keypair(keys->public_key, keys->secret_key) == 0 ||
           fail(err, ERROR_SYSTEM, "cannot make keys: %s", zmq_strerror(errno));
}

bool key_decode(const char *text, uint8_t bytes[KEY_BYTES])
{
    return strlen(text) == KEY_SIZE - 1 && zmq_z85_decode(bytes, text);
}

static bool parse(const char *text, struct access *access)
{
    struct key_pair *keys = &access->keys;
    uint8_t bytes[KEY_BYTES];
    return sscanf(text,
                  "paradj-access 1 address %319s server-key %40s public-key %40s secret-key %40s",
                  access->address, access->server_key, keys->public_key, keys->secret_key) == 4 &&
           key_decode(access->server_key, bytes) && key_decode(keys->public_key, bytes) &&
           key_decode(keys->secret_key, bytes);
}

bool access_read(const char *path, struct access *access, struct error *err)
{
    char text[FILE_SIZE] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return fail(err, ERROR_INPUT, "cannot read the access file %s: %s", path, strerror(errno));
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    (void)fclose(file);

    *access = (struct access){0};
    if (!parse(text, access))
        return fail(err, ERROR_INPUT, "%s is damaged, or is no access file of this paradj", path);
    struct endpoint endpoint;
    return endpoint_is_private(access->address) ||
           endpoint_parse(access->address, BROKER_PORT, &endpoint, err) || fail_in(err, "%s", path);
}

/* Makes the rename itself survive a power cut. */
static void sync_folder_of(const char *path)
{
    char copy[PATH_MAX];
    (void)snprintf(copy, sizeof copy, "%s", path);
    const int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return;
    (void)fsync(folder);
    close(folder);
}

bool secret_write(const char *path, const char *text, struct error *err)
{
    char draft[PATH_MAX];
    if (snprintf(draft, sizeof draft, "%s.XXXXXX", path) >= PATH_MAX)
        return fail(err, ERROR_INPUT, "the path %s is too long", path);
    const int file = mkostemp(draft, O_CLOEXEC);
    if (file < 0)
        return fail(err, ERROR_SYSTEM, "cannot write %s: %s", path, strerror(errno));
    const bool ok =
        (dprintf(file, "%s", text) >= 0 && fsync(file) == 0 && rename(draft, path) == 0) ||
        fail(err, ERROR_SYSTEM, "cannot write %s: %s", path, strerror(errno));
    close(file);
    if (ok)
        sync_folder_of(path);
    else
        unlink(draft);
    return ok;
}

bool access_write(const char *path, const struct access *access, struct error *err)
{
    char text[FILE_SIZE];
    (void)snprintf(text, sizeof text,
                   "paradj-access 1\naddress %s\nserver-key %s\npublic-key %s\nsecret-key %s\n",
                   access->address, access->server_key, access->keys.public_key,
                   access->keys.secret_key);
    return secret_write(path, text, err);
}

bool access_default_folder(char folder[PATH_MAX], struct error *err)
{
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    int length = 0;
    if (state && *state)
        length = snprintf(folder, PATH_MAX, "%s/paradj", state);
    else if (home && *home)
        length = snprintf(folder, PATH_MAX, "%s/.local/state/paradj", home);
    else
        return fail(err, ERROR_INPUT,
                    "there is no default state folder: neither XDG_STATE_HOME nor HOME is set");
    return length < PATH_MAX ||
           fail(err, ERROR_INPUT, "the default state folder's path is too long");
}

bool access_find(const char *path, const char *name, struct access *access, struct error *err)
{
    const char *given = path ? path : getenv("PARADJ_ACCESS");
    if (given && (path || *given))
        return access_read(given, access, err);
    char folder[PATH_MAX], usual[PATH_MAX + NAME_MAX + 1];
    if (!access_default_folder(folder, err))
        return false;
    (void)snprintf(usual, sizeof usual, "%s/%s", folder, name);
    if (eaccess(usual, F_OK) != 0)
        return fail(
            err, ERROR_UNREACHABLE,
            "no broker is known, as there is no %s: start one with `paradj broker`, or name "
            "its access file with --access or PARADJ_ACCESS",
            usual);
    return access_read(usual, access, err);
}

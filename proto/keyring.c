/* The allow-list is the folder allowed/: one file for each public key, named by the key in
 * hexadecimal, that holds its owner's name. An access file may so be moved away once handed out. */
#include "proto/keyring.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    HEX_LENGTH = 2 * KEY_BYTES,
    FOLDER_LIMIT = PATH_MAX - 2 * NAME_MAX, /* leaves room for every name below it */
};

static const char operator_name[] = "client", worker_name[] = "worker";
static const char broker_file[] = "broker.keys", allowed_folder[] = "allowed";

static void join(char path[PATH_MAX], const char *folder, const char *name, const char *suffix)
{
    (void)snprintf(path, PATH_MAX, "%.*s/%.*s%s", FOLDER_LIMIT, folder, NAME_MAX, name, suffix);
}

static void entry_path(char path[PATH_MAX], const char *folder, const char *hex)
{
    (void)snprintf(path, PATH_MAX, "%.*s/%s/%.*s", FOLDER_LIMIT, folder, allowed_folder, HEX_LENGTH,
                   hex);
}

static bool key_path(char path[PATH_MAX], const char *folder, const char *key)
{
    uint8_t bytes[KEY_BYTES];
    char hex[HEX_LENGTH + 1];
    if (!key_decode(key, bytes))
        return false;
    for (size_t i = 0; i < KEY_BYTES; i++)
        (void)snprintf(hex + 2 * i, 3, "%02x", bytes[i]);
    entry_path(path, folder, hex);
    return true;
}

static bool read_owner(const char *path, char name[USER_NAME_SIZE])
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    const ssize_t length = read(file, name, USER_NAME_SIZE - 1);
    close(file);
    name[length > 0 ? length : 0] = '\0';
    name[strcspn(name, "\n")] = '\0';
    return *name != '\0';
}

enum role keyring_identify(const char *folder, const char *key, char name[USER_NAME_SIZE])
{
    char path[PATH_MAX];
    *name = '\0';
    if (!key_path(path, folder, key) || !read_owner(path, name))
        return ROLE_NONE;
    if (strcmp(name, worker_name) == 0)
        return ROLE_WORKER;
    return strcmp(name, operator_name) == 0 ? ROLE_OPERATOR : ROLE_USER;
}

/* The path of an allowed key that has this owner. */
static bool find_key(const char *folder, const char *name, char path[PATH_MAX])
{
    join(path, folder, allowed_folder, "");
    DIR *listing = opendir(path);
    if (!listing)
        return false;
    bool found = false;
    for (const struct dirent *entry = NULL; !found && (entry = readdir(listing));) {
        char owner[USER_NAME_SIZE];
        entry_path(path, folder, entry->d_name);
        found = strlen(entry->d_name) == HEX_LENGTH && read_owner(path, owner) &&
                strcmp(owner, name) == 0;
    }
    closedir(listing);
    return found;
}

static bool withdraw(const char *folder, const char *name, struct error *err)
{
    char path[PATH_MAX];
    while (find_key(folder, name, path))
        if (unlink(path) != 0)
            return fail(err, ERROR_SYSTEM, "cannot remove %s: %s", path, strerror(errno));
    return true;
}

static bool issue(const char *folder, const char *name, const struct access *broker,
                  struct error *err)
{
    struct access access = *broker;
    char entry[PATH_MAX], file[PATH_MAX];
    join(file, folder, name, ".access");
    /* The key is allowed before its file appears, so whoever sees the file can use it. */
    if (!key_pair_new(&access.keys, err) || !key_path(entry, folder, access.keys.public_key) ||
        !secret_write(entry, name, err))
        return false;
    if (access_write(file, &access, err))
        return true;
    unlink(entry);
    return false;
}

/* Keeps the keys that were handed out, even if their file has been moved away. */
static bool ensure_issued(const char *folder, const char *name, const struct access *broker,
                          struct error *err)
{
    char path[PATH_MAX];
    join(path, folder, name, ".access");
    struct access held;
    char owner[USER_NAME_SIZE];
    if (eaccess(path, F_OK) != 0)
        return issue(folder, name, broker, err);
    if (!access_read(path, &held, err))
        return false;
    if (strcmp(held.server_key, broker->server_key) != 0)
        return fail(err, ERROR_INPUT,
                    "%s belongs to another broker: move it away, or choose "
                    "another state folder",
                    path);
    return keyring_identify(folder, held.keys.public_key, owner) != ROLE_NONE ||
           issue(folder, name, broker, err);
}

/* Writes the broker's address into those of its access files that have another. */
static bool readdress(const char *folder, const struct access *broker, struct error *err)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return fail(err, ERROR_SYSTEM, "cannot read %s: %s", folder, strerror(errno));
    bool ok = true;
    for (const struct dirent *entry = NULL; ok && (entry = readdir(listing));) {
        const char *suffix = strrchr(entry->d_name, '.');
        char path[PATH_MAX];
        struct access held;
        struct error ignored;
        join(path, folder, entry->d_name, "");
        if (!suffix || strcmp(suffix, ".access") != 0 || !access_read(path, &held, &ignored) ||
            strcmp(held.server_key, broker->server_key) != 0 ||
            strcmp(held.address, broker->address) == 0)
            continue;
        memcpy(held.address, broker->address, sizeof held.address);
        ok = access_write(path, &held, err);
    }
    closedir(listing);
    return ok;
}

static bool make_folders(const char *folder, struct error *err)
{
    if (!*folder || strlen(folder) > FOLDER_LIMIT)
        return fail(err, ERROR_INPUT, "the state folder's path is empty or too long");
    char path[PATH_MAX];
    join(path, folder, allowed_folder, "/");
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, S_IRWXU) != 0 && errno != EEXIST)
            return fail(err, ERROR_SYSTEM, "cannot make the folder %s: %s", path, strerror(errno));
        *slash = '/';
    }
    return true;
}

static bool settle_address(const char *address, struct access *broker, struct error *err)
{
    struct endpoint endpoint;
    if (endpoint_is_private(address)) {
        (void)snprintf(broker->address, sizeof broker->address, "%s", address);
        return true;
    }
    if (!endpoint_parse(address, BROKER_PORT, &endpoint, err))
        return false;
    if (endpoint_is_wildcard(&endpoint) || endpoint.port == 0)
        return fail(err, ERROR_INPUT, "nobody can connect to %s: advertise one host and one port",
                    address);
    endpoint_format(&endpoint, broker->address);
    return true;
}

static bool prepare_broker(const char *folder, const char *address, struct access *broker,
                           struct error *err)
{
    char path[PATH_MAX];
    join(path, folder, broker_file, "");
    *broker = (struct access){0};
    const bool exists = eaccess(path, F_OK) == 0;
    if (exists ? !access_read(path, broker, err) : !key_pair_new(&broker->keys, err))
        return false;
    memcpy(broker->server_key, broker->keys.public_key, KEY_SIZE);
    const struct access before = *broker;
    if ((address || !exists) && !settle_address(address ? address : "127.0.0.1", broker, err))
        return false;
    return strcmp(before.address, broker->address) == 0 || access_write(path, broker, err);
}

/* A descriptor whose closing unlocks the keyring, or -1. */
static int lock_keyring(const char *folder, struct error *err)
{
    char path[PATH_MAX];
    join(path, folder, allowed_folder, "");
    const int lock = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (lock < 0)
        error_set(err, ERROR_INPUT, "cannot open the keys in %s: %s", folder, strerror(errno));
    while (lock >= 0 && flock(lock, LOCK_EX) != 0 && errno == EINTR)
        continue;
    return lock;
}

bool keyring_prepare(const char *folder, const char *address, struct access *broker,
                     struct error *err)
{
    const int lock = make_folders(folder, err) ? lock_keyring(folder, err) : -1;
    if (lock < 0)
        return false;
    const bool ok = prepare_broker(folder, address, broker, err) &&
                    ensure_issued(folder, worker_name, broker, err) &&
                    ensure_issued(folder, operator_name, broker, err) &&
                    readdress(folder, broker, err);
    close(lock);
    return ok;
}

static bool check_name(const char *name, struct error *err)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-@";
    const size_t length = strlen(name);
    if (length == 0 || length >= USER_NAME_SIZE || strspn(name, allowed) != length ||
        *name == '.' || *name == '-')
        return fail(err, ERROR_INPUT,
                    "'%s' is no name for a user: use up to %d letters, digits and ._-@, and start "
                    "with a letter or a digit",
                    name, USER_NAME_SIZE - 1);
    return true;
}

static bool is_reserved(const char *name)
{
    return strcmp(name, operator_name) == 0 || strcmp(name, worker_name) == 0;
}

bool keyring_add(const char *folder, const char *name, struct error *err)
{
    if (is_reserved(name))
        return fail(err, ERROR_INPUT, "the name '%s' is taken by %s.access", name, name);
    const int lock = check_name(name, err) ? lock_keyring(folder, err) : -1;
    if (lock < 0)
        return false;
    char path[PATH_MAX];
    bool ok = !find_key(folder, name, path) ||
              fail(err, ERROR_INPUT, "%s has a key already: revoke it first to make another", name);
    struct access broker;
    join(path, folder, broker_file, "");
    ok = ok && access_read(path, &broker, err) && issue(folder, name, &broker, err);
    close(lock);
    return ok;
}

bool keyring_revoke(const char *folder, const char *name, struct error *err)
{
    const int lock = check_name(name, err) ? lock_keyring(folder, err) : -1;
    if (lock < 0)
        return false;
    char path[PATH_MAX];
    const bool ok = (find_key(folder, name, path) ||
                     fail(err, ERROR_INPUT, "nobody called %s has a key in %s", name, folder)) &&
                    withdraw(folder, name, err);
    join(path, folder, name, ".access");
    if (ok)
        unlink(path);
    close(lock);
    return ok;
}

/* The schema, and the transactions on it. */
#include "broker/store/private.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/statvfs.h>

enum {
    SCHEMA_VERSION = 1,
    RESERVE_BYTES = 16 << 20, /* a few times the log that SQLite keeps between checkpoints */
};

static const char schema[] =
    "BEGIN;"
    "CREATE TABLE jobs (id INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT, token BLOB, name TEXT,"
    "  size INTEGER, missing INTEGER, survey_only INTEGER, task INTEGER, state INTEGER,"
    "  error INTEGER, message TEXT, iterates INTEGER, evaluations INTEGER, objective REAL,"
    "  gradient_norm REAL, submitted REAL, started REAL, ended REAL, UNIQUE (owner, token));"
    "CREATE INDEX jobs_of_owner ON jobs (owner);"
    "CREATE INDEX uploads ON jobs (submitted) WHERE missing > 0;"
    "CREATE TABLE chunks (job INTEGER, document INTEGER, iteration INTEGER, start INTEGER,"
    "  size INTEGER, bytes BLOB, PRIMARY KEY (job, document, iteration, start));"
    "PRAGMA user_version = 1;"
    "COMMIT";

static const char settings[] = "PRAGMA busy_timeout = 1000; PRAGMA journal_mode = WAL;"
                               "PRAGMA journal_size_limit = 8388608; PRAGMA synchronous = NORMAL;"
                               "PRAGMA secure_delete = 0";

static bool prepare_schema(struct store *store, struct error *err)
{
    struct database *database = &store->database;
    const uint64_t version =
        database_only_integer(database_query(database, "PRAGMA user_version", ""));
    if (version > SCHEMA_VERSION)
        return fail(err, ERROR_INPUT,
                    "a newer paradj wrote it (schema %" PRIu64 ", where this one knows %d)",
                    version, SCHEMA_VERSION);
    if (store->on_disk && version == 0)
        database_script(database, "PRAGMA auto_vacuum = INCREMENTAL");
    if (store->on_disk)
        database_script(database, settings);
    if (version == 0)
        database_script(database, schema);
    return database_check(database, err);
}

struct store *store_open(const char *path, struct error *err)
{
    struct store *store = calloc(1, sizeof *store);
    if (!store) {
        (void)fail_memory(err);
        return NULL;
    }
    store->on_disk = path != NULL;
    if (database_open(&store->database, path, err) && prepare_schema(store, err))
        return store;
    if (path)
        error_prefix(err, "%s", path);
    store_close(store);
    return NULL;
}

void store_close(struct store *store)
{
    if (store)
        database_close(&store->database);
    free(store);
}

bool store_has_room(const struct store *store, uint64_t bytes)
{
    struct statvfs disk;
    if (!store->on_disk || statvfs(sqlite3_db_filename(store->database.connection, "main"), &disk))
        return true;
    return (uint64_t)disk.f_bavail * disk.f_frsize >= bytes + RESERVE_BYTES;
}

void store_begin(struct store *store, enum durability durability)
{
    if (store->on_disk && durability != store->durability)
        database_script(&store->database, durability == SURVIVES_POWER_CUT
                                              ? "PRAGMA synchronous = FULL"
                                              : "PRAGMA synchronous = NORMAL");
    database_query(&store->database, "BEGIN", "");
    store->durability = durability;
    store->removed = false;
}

/* For steps whose failure changes nothing that the caller could act on. */
static void attempt(struct store *store, const char *sql)
{
    struct error ignored;
    database_script(&store->database, sql);
    (void)database_check(&store->database, &ignored);
}

bool store_end(struct store *store, struct error *err)
{
    database_query(&store->database, "COMMIT", "");
    if (!database_check(&store->database, err)) {
        attempt(store, "ROLLBACK");
        attempt(store, "PRAGMA wal_checkpoint(TRUNCATE)");
        return false;
    }
    if (store->removed && store->on_disk)
        attempt(store, "PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(PASSIVE)");
    return true;
}

#include "broker/store.h"

#include "broker/database.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>

enum {
    SCHEMA_VERSION = 1,
    RESERVE_BYTES = 16 << 20, /* a few times the log that SQLite keeps between checkpoints */
};

/* A document is kept in the chunks in which it travels, so that no request handles more than one.
 */
static const char schema[] =
    "BEGIN;"
    "CREATE TABLE jobs (id INTEGER PRIMARY KEY AUTOINCREMENT, owner TEXT, token BLOB, name TEXT,"
    "  size INTEGER, missing INTEGER, survey_only INTEGER, task INTEGER, state INTEGER, error "
    "INTEGER,"
    "  message TEXT, iterates INTEGER, evaluations INTEGER, objective REAL, gradient_norm REAL,"
    "  submitted REAL, started REAL, ended REAL, UNIQUE (owner, token));"
    "CREATE INDEX jobs_of_owner ON jobs (owner);"
    "CREATE INDEX uploads ON jobs (submitted) WHERE missing > 0;"
    "CREATE TABLE chunks (job INTEGER, document INTEGER, iteration INTEGER, start INTEGER,"
    "  size INTEGER, bytes BLOB, PRIMARY KEY (job, document, iteration, start));"
    "PRAGMA user_version = 1;"
    "COMMIT";

static const char settings[] = "PRAGMA busy_timeout = 1000; PRAGMA journal_mode = WAL;"
                               "PRAGMA journal_size_limit = 8388608; PRAGMA synchronous = NORMAL;"
                               "PRAGMA secure_delete = 0";

#define SELECT_RECORD                                                                              \
    "SELECT id, owner, name, missing, survey_only, task, state, error, message, iterates,"         \
    " evaluations, objective, gradient_norm, submitted, started, ended, size FROM jobs "

struct store {
    struct database database;
    bool on_disk;
    enum durability durability;
    bool removed; /* the open transaction has freed pages */
};

static uint64_t column_count(sqlite3_stmt *row, int column)
{
    return (uint64_t)sqlite3_column_int64(row, column);
}

static uint64_t only_count(sqlite3_stmt *row)
{
    const uint64_t count = row ? column_count(row, 0) : 0;
    sqlite3_reset(row);
    return count;
}

static bool prepare_schema(struct store *store, struct error *err)
{
    struct database *database = &store->database;
    const uint64_t version = only_count(database_query(database, "PRAGMA user_version", ""));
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

void store_insert(struct store *store, struct record *record,
                  const uint8_t token[CLIENT_TOKEN_SIZE])
{
    database_query(&store->database, "INSERT INTO jobs (owner, token, size) VALUES (?, ?, ?)",
                   "tbi", record->owner, token, (size_t)CLIENT_TOKEN_SIZE, record->size);
    record->id = (uint64_t)sqlite3_last_insert_rowid(store->database.connection);
}

void store_update(struct store *store, const struct record *r)
{
    database_query(&store->database,
                   "UPDATE jobs SET name = ?, missing = ?, survey_only = ?, task = ?, state = ?,"
                   " error = ?, message = ?, iterates = ?, evaluations = ?, objective = ?,"
                   " gradient_norm = ?, submitted = ?, started = ?, ended = ? WHERE id = ?",
                   "tiiiiitiidddddi", r->name, r->missing, (uint64_t)r->survey_only,
                   (uint64_t)r->task, (uint64_t)r->state, (uint64_t)r->error, r->message,
                   r->iterates, r->evaluations, r->objective, r->gradient_norm, r->submitted,
                   r->started, r->ended, r->id);
}

void store_remove(struct store *store, uint64_t job)
{
    database_query(&store->database, "DELETE FROM chunks WHERE job = ?", "i", job);
    database_query(&store->database, "DELETE FROM jobs WHERE id = ?", "i", job);
    store->removed = true;
}

void store_remove_uploads(struct store *store, double before)
{
    for (;;) {
        const uint64_t job = only_count(
            database_query(&store->database,
                           "SELECT id FROM jobs WHERE missing > 0 AND submitted < ?", "d", before));
        if (job == 0)
            return;
        store_remove(store, job);
    }
}

void store_put_chunk(struct store *store, struct document_key key, struct document_chunk chunk)
{
    database_query(&store->database, "INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?)", "iiiiib",
                   key.job, (uint64_t)key.document, key.iteration, chunk.offset, chunk.size,
                   chunk.bytes, chunk.count);
}

void store_put(struct store *store, struct document_key key, const void *bytes, size_t size)
{
    store_drop(store, key);
    for (size_t offset = 0; offset < size; offset += CLIENT_CHUNK_SIZE) {
        const size_t rest = size - offset;
        store_put_chunk(store, key,
                        (struct document_chunk){
                            .size = size,
                            .offset = offset,
                            .bytes = (uint8_t *)bytes + offset,
                            .count = rest < CLIENT_CHUNK_SIZE ? rest : CLIENT_CHUNK_SIZE,
                        });
    }
}

void store_drop(struct store *store, struct document_key key)
{
    database_query(&store->database,
                   "DELETE FROM chunks WHERE job = ? AND document = ? AND iteration = ?", "iii",
                   key.job, (uint64_t)key.document, key.iteration);
}

void store_trim_iterates(struct store *store, uint64_t job, uint64_t limit, uint64_t *held)
{
    while (*held > limit) {
        sqlite3_stmt *row = database_query(&store->database,
                                           "SELECT iteration, size FROM chunks WHERE job = ?"
                                           " AND document = ? ORDER BY iteration LIMIT 1",
                                           "ii", job, (uint64_t)DOCUMENT_ITERATE);
        if (!row)
            return;
        const struct document_key oldest = {job, DOCUMENT_ITERATE, column_count(row, 0)};
        const uint64_t size = column_count(row, 1);
        sqlite3_reset(row);
        if (size >= *held)
            return;
        store_drop(store, oldest);
        *held -= size;
    }
}

bool store_iterate_bytes(struct store *store, uint64_t job, uint64_t *bytes, struct error *err)
{
    *bytes = only_count(
        database_query(&store->database,
                       "SELECT sum(size) FROM chunks WHERE job = ? AND document = ? AND start = 0",
                       "ii", job, (uint64_t)DOCUMENT_ITERATE));
    return database_check(&store->database, err);
}

static void copy_text(sqlite3_stmt *row, int column, char *text, size_t size)
{
    const char *stored = (const char *)sqlite3_column_text(row, column);
    (void)snprintf(text, size, "%s", stored ? stored : "");
}

static bool read_record(struct store *store, sqlite3_stmt *row, struct record *record,
                        struct error *err)
{
    *record = (struct record){0};
    if (!row)
        return database_check(&store->database, err);
    record->id = column_count(row, 0);
    copy_text(row, 1, record->owner, sizeof record->owner);
    copy_text(row, 2, record->name, sizeof record->name);
    record->missing = column_count(row, 3);
    record->survey_only = column_count(row, 4) != 0;
    record->task = (enum task)column_count(row, 5);
    record->state = (enum job_state)column_count(row, 6);
    record->error = (enum error_kind)column_count(row, 7);
    copy_text(row, 8, record->message, sizeof record->message);
    record->iterates = column_count(row, 9);
    record->evaluations = column_count(row, 10);
    record->objective = sqlite3_column_double(row, 11);
    record->gradient_norm = sqlite3_column_double(row, 12);
    record->submitted = sqlite3_column_double(row, 13);
    record->started = sqlite3_column_double(row, 14);
    record->ended = sqlite3_column_double(row, 15);
    record->size = column_count(row, 16);
    sqlite3_reset(row);
    return true;
}

bool store_find(struct store *store, uint64_t job, struct record *record, struct error *err)
{
    sqlite3_stmt *row =
        database_query(&store->database, SELECT_RECORD "WHERE id = ? AND missing = 0", "i", job);
    return read_record(store, row, record, err);
}

bool store_find_token(struct store *store, const char *owner,
                      const uint8_t token[CLIENT_TOKEN_SIZE], struct record *record,
                      struct error *err)
{
    sqlite3_stmt *row =
        database_query(&store->database, SELECT_RECORD "WHERE owner = ? AND token = ?", "tb", owner,
                       token, (size_t)CLIENT_TOKEN_SIZE);
    return read_record(store, row, record, err);
}

bool store_find_last(struct store *store, const char *owner, struct record *record,
                     struct error *err)
{
    sqlite3_stmt *row = database_query(
        &store->database, SELECT_RECORD "WHERE owner = ? AND missing = 0 ORDER BY id DESC LIMIT 1",
        "t", owner);
    return read_record(store, row, record, err);
}

bool store_find_next(struct store *store, const char *owner, uint64_t after, struct record *record,
                     struct error *err)
{
    sqlite3_stmt *row = database_query(&store->database,
                                       SELECT_RECORD "WHERE (?1 IS NULL OR owner = ?1) AND id > ?2"
                                                     " AND missing = 0 ORDER BY id LIMIT 1",
                                       "ti", owner, after);
    return read_record(store, row, record, err);
}

bool store_find_unfinished(struct store *store, uint64_t after, struct record *record,
                           struct error *err)
{
    sqlite3_stmt *row = database_query(
        &store->database,
        SELECT_RECORD "WHERE id > ? AND state < ? AND missing = 0 ORDER BY id LIMIT 1", "ii", after,
        (uint64_t)JOB_DONE);
    return read_record(store, row, record, err);
}

/* The chunk points into the returned row. */
static sqlite3_stmt *select_chunk(struct store *store, struct document_key key, uint64_t offset,
                                  struct document_chunk *chunk)
{
    sqlite3_stmt *row =
        database_query(&store->database,
                       "SELECT size, bytes FROM chunks WHERE job = ?"
                       " AND document = ? AND iteration = ? AND start = ?",
                       "iiii", key.job, (uint64_t)key.document, key.iteration, offset);
    *chunk = (struct document_chunk){.offset = offset};
    if (row) {
        chunk->size = column_count(row, 0);
        chunk->bytes = (uint8_t *)sqlite3_column_blob(row, 1);
        chunk->count = (size_t)sqlite3_column_bytes(row, 1);
    }
    return row;
}

bool store_get_chunk(struct store *store, struct document_key key, uint64_t offset,
                     struct arena *arena, struct document_chunk *chunk, struct error *err)
{
    sqlite3_stmt *row = select_chunk(store, key, offset, chunk);
    if (!row)
        return database_check(&store->database, err);
    chunk->bytes = arena_copy(arena, chunk->bytes, chunk->count, 1);
    sqlite3_reset(row);
    return chunk->bytes || fail_memory(err);
}

bool store_has(struct store *store, struct document_key key)
{
    struct document_chunk chunk;
    struct error ignored;
    sqlite3_reset(select_chunk(store, key, 0, &chunk));
    return database_check(&store->database, &ignored) && chunk.size > 0;
}

static bool read_chunks(struct store *store, struct document_key key, uint8_t *bytes, size_t count,
                        struct error *err)
{
    struct document_chunk chunk;
    for (size_t done = 0; done < count; done += chunk.count) {
        sqlite3_stmt *row = select_chunk(store, key, done, &chunk);
        const bool fits = chunk.count > 0 && chunk.count <= count - done;
        if (fits)
            memcpy(bytes + done, chunk.bytes, chunk.count);
        sqlite3_reset(row);
        if (!fits)
            return database_check(&store->database, err) &&
                   fail(err, ERROR_SYSTEM, "the job store is damaged");
    }
    return true;
}

bool store_get(struct store *store, struct document_key key, struct arena *arena,
               struct bytes *whole, struct error *err)
{
    struct document_chunk first;
    sqlite3_reset(select_chunk(store, key, 0, &first));
    if (!database_check(&store->database, err))
        return false;
    *whole = (struct bytes){arena_alloc(arena, first.size, 1), first.size};
    return whole->data ? read_chunks(store, key, whole->data, whole->size, err) : fail_memory(err);
}

/* The table of jobs. */
#include "broker/store/private.h"

#include <stdio.h>

/* read_record takes the columns in this order. */
#define SELECT_RECORD                                                                              \
    "SELECT id, owner, name, missing, survey_only, task, state, error, message, iterates,"         \
    " evaluations, objective, gradient_norm, submitted, started, ended, size FROM jobs "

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
        const uint64_t job = database_only_integer(
            database_query(&store->database,
                           "SELECT id FROM jobs WHERE missing > 0 AND submitted < ?", "d", before));
        if (job == 0)
            return;
        store_remove(store, job);
    }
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
    int column = 0;
    record->id = database_integer(row, column++);
    copy_text(row, column++, record->owner, sizeof record->owner);
    copy_text(row, column++, record->name, sizeof record->name);
    record->missing = database_integer(row, column++);
    record->survey_only = database_integer(row, column++) != 0;
    record->task = (enum task)database_integer(row, column++);
    record->state = (enum job_state)database_integer(row, column++);
    record->error = (enum error_kind)database_integer(row, column++);
    copy_text(row, column++, record->message, sizeof record->message);
    record->iterates = database_integer(row, column++);
    record->evaluations = database_integer(row, column++);
    record->objective = sqlite3_column_double(row, column++);
    record->gradient_norm = sqlite3_column_double(row, column++);
    record->submitted = sqlite3_column_double(row, column++);
    record->started = sqlite3_column_double(row, column++);
    record->ended = sqlite3_column_double(row, column++);
    record->size = database_integer(row, column++);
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

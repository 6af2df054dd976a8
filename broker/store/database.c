#include "broker/store/database.h"

#include <assert.h>
#include <stdarg.h>

static bool has_failed(const struct database *database)
{
    return database->failure.kind != ERROR_NONE;
}

static void note_failure(struct database *database)
{
    const int code = sqlite3_extended_errcode(database->connection);
    if (code == SQLITE_FULL || code == SQLITE_IOERR_WRITE)
        error_set(&database->failure, ERROR_SYSTEM, "the broker's disk is full or takes no writes");
    else
        error_set(&database->failure, ERROR_SYSTEM, "the job store failed: %s",
                  sqlite3_errmsg(database->connection));
}

bool database_open(struct database *database, const char *path, struct error *err)
{
    const int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    if (sqlite3_open_v2(path ? path : ":memory:", &database->connection, flags, NULL) != SQLITE_OK)
        note_failure(database);
    return database_check(database, err);
}

void database_close(struct database *database)
{
    for (size_t i = 0; i < DATABASE_STATEMENTS; i++)
        sqlite3_finalize(database->prepared[i].statement);
    sqlite3_close(database->connection);
}

static sqlite3_stmt *prepare(struct database *database, const char *sql)
{
    size_t i = 0;
    while (database->prepared[i].sql && database->prepared[i].sql != sql) {
        i++;
        assert(i < DATABASE_STATEMENTS);
    }
    sqlite3_stmt **statement = &database->prepared[i].statement;
    if (!*statement &&
        sqlite3_prepare_v2(database->connection, sql, -1, statement, NULL) == SQLITE_OK)
        database->prepared[i].sql = sql;
    return *statement;
}

static int bind_value(sqlite3_stmt *statement, int place, char type, va_list *values)
{
    if (type == 'i')
        return sqlite3_bind_int64(statement, place, (sqlite3_int64)va_arg(*values, uint64_t));
    if (type == 'd')
        return sqlite3_bind_double(statement, place, va_arg(*values, double));
    if (type == 't')
        return sqlite3_bind_text(statement, place, va_arg(*values, const char *), -1, NULL);
    const void *bytes = va_arg(*values, const void *);
    return sqlite3_bind_blob64(statement, place, bytes, va_arg(*values, size_t), NULL);
}

sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...)
{
    if (has_failed(database))
        return NULL;
    sqlite3_stmt *statement = prepare(database, sql);
    int code = statement ? SQLITE_OK : SQLITE_ERROR;

    va_list values;
    va_start(values, types);
    for (int i = 0; types[i] && code == SQLITE_OK; i++)
        code = bind_value(statement, i + 1, types[i], &values);
    va_end(values);

    if (code == SQLITE_OK)
        code = sqlite3_step(statement);
    if (code == SQLITE_ROW)
        return statement;
    if (code != SQLITE_DONE)
        note_failure(database);
    sqlite3_reset(statement);
    return NULL;
}

uint64_t database_integer(sqlite3_stmt *row, int column)
{
    return (uint64_t)sqlite3_column_int64(row, column);
}

uint64_t database_only_integer(sqlite3_stmt *row)
{
    const uint64_t value = row ? database_integer(row, 0) : 0;
    sqlite3_reset(row);
    return value;
}

void database_script(struct database *database, const char *sql)
{
    if (!has_failed(database) &&
        sqlite3_exec(database->connection, sql, NULL, NULL, NULL) != SQLITE_OK)
        note_failure(database);
}

bool database_check(struct database *database, struct error *err)
{
    if (!has_failed(database))
        return true;
    *err = database->failure;
    database->failure.kind = ERROR_NONE;
    return false;
}

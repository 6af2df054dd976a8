/* An SQLite connection with its prepared statements: the mechanics behind the store. */
#pragma once

#include "common/error.h"

#include <sqlite3.h>
#include <stddef.h>
#include <stdint.h>

enum {
    DATABASE_STATEMENTS = 32
};

struct database {
    sqlite3 *connection;
    struct {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[DATABASE_STATEMENTS];
    struct error failure; /* the first since database_check */
};

/* A NULL path keeps it in memory. Close it even if this fails. */
bool database_open(struct database *database, const char *path, struct error *err);
void database_close(struct database *database);

/* Runs a statement up to its first row. Returns it if there is one, and the caller then resets it.
 * After a failure nothing runs until database_check.
 *
 * `sql` is a literal. `types` has a letter for each value: i for uint64_t, d for double, t for text
 * or NULL, and b for a pointer and a size_t. */
sqlite3_stmt *database_query(struct database *database, const char *sql, const char *types, ...);

uint64_t database_integer(sqlite3_stmt *row, int column);

/* The one value that a query gave, or 0 for NULL. Resets the statement. */
uint64_t database_only_integer(sqlite3_stmt *row);

/* Runs statements that take no values, without keeping them. */
void database_script(struct database *database, const char *sql);

/* Reports and clears the remembered failure. */
bool database_check(struct database *database, struct error *err);

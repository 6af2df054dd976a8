/* The table of chunks. A document is kept in the chunks in which it travels, so that no request
 * handles more than one. */
#include "broker/store/private.h"

#include <string.h>

void store_put_chunk(struct store *store, struct document_key key, struct document_chunk chunk)
{
    database_query(&store->database, "INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?)", "iiiiib",
                   key.job, (uint64_t)key.document, key.iteration, chunk.offset, chunk.size,
                   chunk.bytes, chunk.count);
}

void store_put(struct store *store, struct document_key key, struct bytes whole)
{
    store_drop(store, key);
    for (size_t offset = 0; offset < whole.size; offset += CLIENT_CHUNK_SIZE)
        store_put_chunk(store, key, document_chunk_at(whole, offset));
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
        const struct document_key oldest = {job, DOCUMENT_ITERATE, database_integer(row, 0)};
        const uint64_t size = database_integer(row, 1);
        sqlite3_reset(row);
        if (size >= *held)
            return;
        store_drop(store, oldest);
        *held -= size;
    }
}

bool store_iterate_bytes(struct store *store, uint64_t job, uint64_t *bytes, struct error *err)
{
    *bytes = database_only_integer(
        database_query(&store->database,
                       "SELECT sum(size) FROM chunks WHERE job = ? AND document = ? AND start = 0",
                       "ii", job, (uint64_t)DOCUMENT_ITERATE));
    return database_check(&store->database, err);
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
        chunk->size = database_integer(row, 0);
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

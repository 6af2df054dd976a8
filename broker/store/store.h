/* The jobs and their documents, in SQLite.
 *
 * Changes are made between store_begin and store_end. A failed change is remembered, and makes
 * store_end undo the others, so that a run of them needs one check. */
#pragma once

#include "proto/client.h"

#include <string.h>

struct store;

enum {
    STORE_NAME_SIZE = 256,
    DOCUMENT_STUDY = 100, /* the optimiser's state, which no client sees */
};

/* A job's row. */
struct record {
    uint64_t id;
    char owner[STORE_NAME_SIZE], name[STORE_NAME_SIZE];
    uint64_t size, missing; /* bytes of the problem; it is no job while any are missing */
    bool survey_only;
    enum task task;
    enum job_state state;
    enum error_kind error;
    char message[ERROR_TEXT_SIZE];
    uint64_t iterates; /* the iterations that have ended, with the start */
    uint64_t evaluations;
    double objective, gradient_norm;
    double submitted, started, ended; /* in seconds since 1970, or 0 */
};

/* A NULL owner is anyone. */
static inline bool record_belongs_to(const struct record *record, const char *owner)
{
    return !owner || strcmp(record->owner, owner) == 0;
}

struct document_key {
    uint64_t job;
    unsigned document; /* an `enum document`, or DOCUMENT_STUDY */
    uint64_t iteration;
};

/* The key of one of a job's documents; of an iterate, the latest. */
static inline struct document_key record_key(const struct record *record, unsigned document)
{
    return (struct document_key){record->id, document,
                                 document == DOCUMENT_ITERATE ? record->iterates - 1 : 0};
}

/* Opens or makes the database. A NULL path keeps it in memory. */
struct store *store_open(const char *path, struct error *err);
void store_close(struct store *store);

/* Whether the disk can take this much, and still leave room for running jobs and for removals. */
bool store_has_room(const struct store *store, uint64_t bytes);

enum durability {
    SURVIVES_CRASH,     /* of the broker */
    SURVIVES_POWER_CUT, /* waits for the disk */
};

void store_begin(struct store *store, enum durability durability);
bool store_end(struct store *store, struct error *err);

/* Gives the record an id that was never used, and a row for store_update to fill. */
void store_insert(struct store *store, struct record *record,
                  const uint8_t token[CLIENT_TOKEN_SIZE]);
void store_update(struct store *store, const struct record *record);
void store_remove(struct store *store, uint64_t job);

/* Removes the incomplete submissions that were last added to before this time. */
void store_remove_uploads(struct store *store, double before);

/* Each query gives a record with an id of 0 if there is no such job. A NULL owner is anyone. */
bool store_find(struct store *store, uint64_t job, struct record *record, struct error *err);
bool store_find_token(struct store *store, const char *owner,
                      const uint8_t token[CLIENT_TOKEN_SIZE], struct record *record,
                      struct error *err);
bool store_find_last(struct store *store, const char *owner, struct record *record,
                     struct error *err);
bool store_find_next(struct store *store, const char *owner, uint64_t after, struct record *record,
                     struct error *err);
bool store_find_unfinished(struct store *store, uint64_t after, struct record *record,
                           struct error *err);

/* Adds a chunk that the document does not have yet. */
void store_put_chunk(struct store *store, struct document_key key, struct document_chunk chunk);

/* Replaces a whole document. */
void store_put(struct store *store, struct document_key key, struct bytes whole);
void store_drop(struct store *store, struct document_key key);

/* Drops a job's oldest iterates, but never its latest, until `*held` bytes of them are within the
 * limit. */
void store_trim_iterates(struct store *store, uint64_t job, uint64_t limit, uint64_t *held);

/* The size of all the iterates that are kept of a job. */
bool store_iterate_bytes(struct store *store, uint64_t job, uint64_t *bytes, struct error *err);

bool store_has(struct store *store, struct document_key key);

/* Each puts the bytes in the arena, and gives a size of 0 if there are none. */
bool store_get_chunk(struct store *store, struct document_key key, uint64_t offset,
                     struct arena *arena, struct document_chunk *chunk, struct error *err);
bool store_get(struct store *store, struct document_key key, struct arena *arena,
               struct bytes *whole, struct error *err);

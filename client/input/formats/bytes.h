/* A file's content, and any stretch of it. */
#pragma once

#include "common/arena.h"
#include "common/error.h"

/* Not ended by a null. */
struct bytes {
    const char *data;
    size_t size;
};

struct file {
    struct bytes content;
    void *room;
    bool is_mapped;
};

/* Reads a file or a pipe of at most `limit` bytes. */
bool file_open(struct file *file, const char *path, size_t limit, struct error *err);
void file_close(struct file *file);

struct bytes bytes_of(const char *text);
struct bytes bytes_after(struct bytes bytes, size_t count);
bool bytes_equal(struct bytes a, struct bytes b);
bool bytes_begin(struct bytes bytes, const char *prefix);

/* Whether they are this word, in any letter case. */
bool bytes_spell(struct bytes bytes, const char *word);

/* How much of them a message quotes, for "%.*s". */
int bytes_shown(struct bytes bytes);

/* Replaces the content of a gzip file by what it holds, and leaves any other as it is. */
bool bytes_unpack(struct bytes *bytes, struct arena *arena, struct error *err);

/* Saving and restoring by one list: each part of a study enrols its memory, and the snapshot counts
 * it, copies it out or copies it back. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum snapshot_mode {
    SNAPSHOT_MEASURE,
    SNAPSHOT_SAVE,
    SNAPSHOT_RESTORE,
};

struct snapshot {
    enum snapshot_mode mode;
    unsigned char *saved;          /* SNAPSHOT_SAVE */
    const unsigned char *restored; /* SNAPSHOT_RESTORE */
    size_t size, used;
    bool overrun;
};

/* The memory must hold no pointer. */
void snapshot_bytes(struct snapshot *snapshot, void *memory, size_t size);

static inline void snapshot_doubles(struct snapshot *snapshot, double *values, size_t count)
{
    snapshot_bytes(snapshot, values, count * sizeof *values);
}

/* Detects damage; it is no defence against a forger. */
uint64_t snapshot_checksum(const unsigned char *bytes, size_t size);

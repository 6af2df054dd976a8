/* Saving and restoring by one list: each part of a study enrols its memory, and the snapshot counts
 * it, copies it out or copies it back. The saved bytes are a version, that memory, and a checksum.
 *
 * So every enrolled struct, and `struct iteration`, is a stored format as it lies in memory. To
 * change one, change the version and go on reading the old; tests/e2e/released/ holds jobs saved in
 * it. */
#pragma once

#include "common/error.h"

#include <stddef.h>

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

/* Makes room for as many bytes as a SNAPSHOT_MEASURE has used. Enrol them, and then end the save,
 * which gives the saved bytes for the caller to free. */
bool snapshot_begin_save(struct snapshot *snapshot, size_t size, struct error *err);
void *snapshot_end_save(struct snapshot *snapshot, size_t *size);

/* Checks the version and the checksum, and borrows the bytes. */
bool snapshot_begin_restore(struct snapshot *snapshot, const void *bytes, size_t size,
                            struct error *err);

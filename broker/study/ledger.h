/* Saving and restoring by one list: each part of a study enrols its memory, and the ledger counts
 * it, copies it out or copies it back. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum ledger_mode {
    LEDGER_MEASURE,
    LEDGER_SAVE,
    LEDGER_RESTORE,
};

struct ledger {
    enum ledger_mode mode;
    unsigned char *saved;          /* LEDGER_SAVE */
    const unsigned char *restored; /* LEDGER_RESTORE */
    size_t size, used;
    bool overrun;
};

/* The memory must hold no pointer. */
void ledger_bytes(struct ledger *ledger, void *memory, size_t size);

static inline void ledger_doubles(struct ledger *ledger, double *values, size_t count)
{
    ledger_bytes(ledger, values, count * sizeof *values);
}

/* Detects damage; it is no defence against a forger. */
uint64_t ledger_checksum(const unsigned char *bytes, size_t size);

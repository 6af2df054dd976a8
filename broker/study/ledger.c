#include "broker/study/ledger.h"

#include <string.h>

void ledger_bytes(struct ledger *ledger, void *memory, size_t size)
{
    if (ledger->mode != LEDGER_MEASURE && size > ledger->size - ledger->used)
        ledger->overrun = true;
    if (ledger->overrun || size == 0)
        return;
    if (ledger->mode == LEDGER_SAVE)
        memcpy(ledger->saved + ledger->used, memory, size);
    if (ledger->mode == LEDGER_RESTORE)
        memcpy(memory, ledger->restored + ledger->used, size);
    ledger->used += size;
}

uint64_t ledger_checksum(const unsigned char *bytes, size_t size)
{
    /* FNV-1a's constants, on words, with a fold so that high bits reach the low ones. */
    uint64_t sum = 0xcbf29ce484222325U;
    for (size_t at = 0; at < size; at += sizeof sum) {
        uint64_t word = 0;
        memcpy(&word, bytes + at, size - at < sizeof word ? size - at : sizeof word);
        sum = (sum ^ word) * 0x100000001b3U;
        sum ^= sum >> 32;
    }
    return sum;
}

#include "broker/study/snapshot.h"

#include <string.h>

void snapshot_bytes(struct snapshot *snapshot, void *memory, size_t size)
{
    if (snapshot->mode != SNAPSHOT_MEASURE && size > snapshot->size - snapshot->used)
        snapshot->overrun = true;
    if (snapshot->overrun || size == 0)
        return;
    if (snapshot->mode == SNAPSHOT_SAVE)
        memcpy(snapshot->saved + snapshot->used, memory, size);
    if (snapshot->mode == SNAPSHOT_RESTORE)
        memcpy(memory, snapshot->restored + snapshot->used, size);
    snapshot->used += size;
}

uint64_t snapshot_checksum(const unsigned char *bytes, size_t size)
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

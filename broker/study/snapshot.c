#include "broker/study/snapshot.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Changes with the meaning or the layout of anything that is enrolled. */
static const char version[16] = "paradj study 1";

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

/* Detects damage; it is no defence against a forger. */
static uint64_t checksum_of(const unsigned char *bytes, size_t size)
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

bool snapshot_begin_save(struct snapshot *snapshot, size_t size, struct error *err)
{
    *snapshot = (struct snapshot){
        .mode = SNAPSHOT_SAVE,
        .saved = malloc(sizeof version + size + sizeof(uint64_t)),
        .size = sizeof version + size,
        .used = sizeof version,
    };
    if (!snapshot->saved)
        return fail_memory(err);
    memcpy(snapshot->saved, version, sizeof version);
    return true;
}

void *snapshot_end_save(struct snapshot *snapshot, size_t *size)
{
    const uint64_t checksum = checksum_of(snapshot->saved, snapshot->size);
    memcpy(snapshot->saved + snapshot->size, &checksum, sizeof checksum);
    *size = snapshot->size + sizeof checksum;
    return snapshot->saved;
}

bool snapshot_begin_restore(struct snapshot *snapshot, const void *bytes, size_t size,
                            struct error *err)
{
    uint64_t checksum = 0;
    if (size < sizeof version + sizeof checksum || memcmp(bytes, version, sizeof version) != 0)
        return fail(err, ERROR_SYSTEM, "the job was saved by another version of paradj");
    *snapshot = (struct snapshot){
        .mode = SNAPSHOT_RESTORE,
        .restored = bytes,
        .size = size - sizeof checksum,
        .used = sizeof version,
    };
    memcpy(&checksum, snapshot->restored + snapshot->size, sizeof checksum);
    return checksum == checksum_of(bytes, snapshot->size) ||
           fail(err, ERROR_SYSTEM, "the job's saved state is damaged");
}

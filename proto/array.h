/* Arrays on the wire: chunks of shuffled bytes, each an LZ4 frame with a checksum. */
#pragma once

#include "proto/array.pb-c.h"
#include "proto/frame.h"

/* Like every *_encode, this builds in the arena and leaves failure to arena->failed, for the caller
 * to check once. NULL items give NULL. An item has 4 or 8 bytes. */
Pb__Array *array_encode_items(const void *items, size_t count, size_t size, struct arena *arena);
Pb__Array *array_encode(const double *values, size_t count, struct arena *arena);

/* Exactly `count` items, in the arena, or NULL. An absent array has none. Nothing is allocated for
 * a count that the chunks are too short to hold. */
void *array_decode_items(const Pb__Array *array, size_t count, size_t size, struct arena *arena,
                         struct error *err);
double *array_decode(const Pb__Array *array, size_t count, struct arena *arena, struct error *err);

/* An array as a frame of its own, whose data the caller frees. */
bool array_pack(const double *values, size_t count, struct bytes *frame, struct error *err);

/* Its numbers, in the arena, or NULL. There may be at most `limit`. */
double *array_unpack(struct bytes frame, size_t limit, size_t *count, struct arena *arena,
                     struct error *err);

/* A frame is one message as bytes: "pj", the protocol's version, a channel, and then protobuf. */
#pragma once

#include "common/arena.h"
#include "common/error.h"

#include <protobuf-c/protobuf-c.h>

enum {
    PROTOCOL_VERSION = 1,
    FRAME_HEADER_SIZE = 4,
    FRAME_LIMIT = 1 << 30, /* half of what protobuf-c can hold in a field */
};

/* Which message a frame holds. */
enum channel {
    CHANNEL_NONE = 0,
    CHANNEL_REQUEST = 'q', /* client to broker */
    CHANNEL_REPLY = 'a',
    CHANNEL_TO_BROKER = 'b',
    CHANNEL_TO_WORKER = 'w',
    CHANNEL_DELIVERY = 'd',
    CHANNEL_RECEIPT = 'r',
    CHANNEL_VECTOR = 'v',
    CHANNEL_PROBLEM = 'p',
    CHANNEL_RECORD = 's', /* something that the broker stores */
};

struct bytes {
    uint8_t *data;
    size_t size;
};

/* A copy for the caller to free. */
bool bytes_copy(const void *data, size_t size, struct bytes *copy, struct error *err);

/* The caller frees frame->data. */
bool frame_pack(enum channel channel, const ProtobufCMessage *message, struct bytes *frame,
                struct error *err);

/* The channel that the header names, whatever its version, or CHANNEL_NONE. */
enum channel frame_channel(struct bytes frame);

/* The message, in the arena, or NULL with an ERROR_INPUT. It has the right version and channel,
 * and only known values in its enumerations. Any submessage may still be NULL, but for the one that
 * a oneof's case names. */
void *frame_unpack(struct bytes frame, enum channel channel,
                   const ProtobufCMessageDescriptor *descriptor, struct arena *arena,
                   struct error *err);

/* An initialised message in the arena, or NULL. */
void *message_new(const ProtobufCMessageDescriptor *descriptor, struct arena *arena);

/* Pointers to `count` of them, for a repeated field, or NULL. */
void *messages_new(const ProtobufCMessageDescriptor *descriptor, size_t count, struct arena *arena);

/* Whether each of the message's own doubles is finite and not negative, as a cost or a time is. */
bool message_has_only_amounts(const ProtobufCMessage *message);

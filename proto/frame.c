#include "proto/frame.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Two bytes can declare a whole submessage, so unpacking gets a budget. Honest messages need
     * their own size for arrays, and little for the rest. */
    BUDGET_FACTOR = 3,
    BUDGET_BASE = 64 << 20,
    ALLOCATION_OVERHEAD = 96, /* of the arena and of malloc */
};

struct budget {
    struct arena *arena;
    size_t left;
};

bool bytes_copy(const void *data, size_t size, struct bytes *copy, struct error *err)
{
    *copy = (struct bytes){malloc(size > 0 ? size : 1), size};
    if (!copy->data)
        return fail_memory(err);
    if (size > 0)
        memcpy(copy->data, data, size);
    return true;
}

bool frame_pack(enum channel channel, const ProtobufCMessage *message, struct bytes *frame,
                struct error *err)
{
    const size_t size = FRAME_HEADER_SIZE + protobuf_c_message_get_packed_size(message);
    if (size > FRAME_LIMIT)
        return fail(err, ERROR_INPUT,
                    "the data take %zu MiB compressed, and a message holds %d MiB", size >> 20,
                    FRAME_LIMIT >> 20);
    uint8_t *data = malloc(size);
    if (!data)
        return fail_memory(err);
    const uint8_t header[FRAME_HEADER_SIZE] = {'p', 'j', PROTOCOL_VERSION, (uint8_t)channel};
    memcpy(data, header, sizeof header);
    protobuf_c_message_pack(message, data + FRAME_HEADER_SIZE);
    *frame = (struct bytes){data, size};
    return true;
}

enum channel frame_channel(struct bytes frame)
{
    if (frame.size < FRAME_HEADER_SIZE || frame.data[0] != 'p' || frame.data[1] != 'j')
        return CHANNEL_NONE;
    return (enum channel)frame.data[3];
}

static void *budget_alloc(void *argument, size_t size)
{
    struct budget *budget = argument;
    if (size > budget->left || budget->left - size < ALLOCATION_OVERHEAD)
        return NULL;
    budget->left -= size + ALLOCATION_OVERHEAD;
    return arena_alloc(budget->arena, size, 1);
}

static void budget_free(void *argument, void *pointer)
{
    (void)argument;
    (void)pointer;
}

/* The values that a message holds in a field, and their number. */
static const void *field_values(const ProtobufCMessage *message,
                                const ProtobufCFieldDescriptor *field, size_t *count)
{
    const void *member = (const char *)message + field->offset;
    const void *quantifier = (const char *)message + field->quantifier_offset;
    if (field->label == PROTOBUF_C_LABEL_REPEATED) {
        *count = *(const size_t *)quantifier;
        return *(const void *const *)member;
    }
    const bool in_oneof = field->flags & PROTOBUF_C_FIELD_FLAG_ONEOF;
    *count = !in_oneof || *(const uint32_t *)quantifier == field->id ? 1 : 0;
    return member;
}

/* protobuf-c lets any number through. No message contains its own type, so this ends. */
static bool check_enumerations(const ProtobufCMessage *message, struct error *err)
{
    for (unsigned f = 0; f < message->descriptor->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[f];
        size_t count = 0;
        const void *values = field_values(message, field, &count);
        for (size_t i = 0; i < count && field->type == PROTOBUF_C_TYPE_ENUM; i++) {
            const int value = ((const int *)values)[i];
            if (!protobuf_c_enum_descriptor_get_value(field->descriptor, value))
                return fail(err, ERROR_INPUT, "a message has the unknown value %d for %s.%s", value,
                            message->descriptor->short_name, field->name);
        }
        for (size_t i = 0; i < count && field->type == PROTOBUF_C_TYPE_MESSAGE; i++) {
            const ProtobufCMessage *part = ((const ProtobufCMessage *const *)values)[i];
            if (part && !check_enumerations(part, err))
                return false;
        }
    }
    return true;
}

static bool check_header(struct bytes frame, enum channel channel, struct error *err)
{
    if (frame_channel(frame) == CHANNEL_NONE || frame.size > FRAME_LIMIT)
        return fail(err, ERROR_INPUT, "a message is not in paradj's protocol");
    if (frame.data[2] != PROTOCOL_VERSION)
        return fail(err, ERROR_INPUT,
                    "a message has version %d of the protocol, and this paradj speaks version %d",
                    frame.data[2], PROTOCOL_VERSION);
    if (frame_channel(frame) != channel)
        return fail(err, ERROR_INPUT, "a message is of the wrong kind for its receiver");
    return true;
}

void *frame_unpack(struct bytes frame, enum channel channel,
                   const ProtobufCMessageDescriptor *descriptor, struct arena *arena,
                   struct error *err)
{
    if (!check_header(frame, channel, err))
        return NULL;
    struct budget budget = {arena, BUDGET_BASE + BUDGET_FACTOR * frame.size};
    ProtobufCAllocator allocator = {budget_alloc, budget_free, &budget};
    ProtobufCMessage *message = protobuf_c_message_unpack(
        descriptor, &allocator, frame.size - FRAME_HEADER_SIZE, frame.data + FRAME_HEADER_SIZE);
    if (!message && arena->failed)
        (void)fail_memory(err);
    else if (!message)
        error_set(err, ERROR_INPUT, "a %s message is malformed", descriptor->short_name);
    return message && check_enumerations(message, err) ? message : NULL;
}

void *message_new(const ProtobufCMessageDescriptor *descriptor, struct arena *arena)
{
    void *message = arena_alloc(arena, 1, descriptor->sizeof_message);
    if (message)
        protobuf_c_message_init(descriptor, message);
    return message;
}

void *messages_new(const ProtobufCMessageDescriptor *descriptor, size_t count, struct arena *arena)
{
    void **pointers = arena_alloc(arena, count, sizeof *pointers);
    char *messages = arena_alloc(arena, count, descriptor->sizeof_message);
    if (!pointers || !messages)
        return NULL;
    for (size_t i = 0; i < count; i++) {
        pointers[i] = messages + i * descriptor->sizeof_message;
        protobuf_c_message_init(descriptor, pointers[i]);
    }
    return pointers;
}

bool message_has_only_amounts(const ProtobufCMessage *message)
{
    for (unsigned f = 0; f < message->descriptor->n_fields; f++) {
        const ProtobufCFieldDescriptor *field = &message->descriptor->fields[f];
        size_t count = 0;
        const double *values =
            field->type == PROTOBUF_C_TYPE_DOUBLE ? field_values(message, field, &count) : NULL;
        for (size_t i = 0; i < count; i++)
            if (!isfinite(values[i]) || values[i] < 0)
                return false;
    }
    return true;
}

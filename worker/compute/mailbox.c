#include "worker/compute/mailbox.h"

#include <assert.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

struct arrived_vector {
    struct address address; /* first, so that an arrival is its own key */
    double clock;
    bool is_packed, is_taken;
    struct spill_item values;
};

static int compare_addresses(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct address));
}

static struct arrived_vector *find(const struct mailbox *mailbox, struct address address)
{
    struct arrived_vector *const *node = tfind(&address, &mailbox->vectors, compare_addresses);
    return node ? *node : NULL;
}

static void free_arrival(void *node)
{
    struct arrived_vector *arrival = node;
    free(arrival->values.data);
    free(arrival);
}

void mailbox_init(struct mailbox *mailbox)
{
    *mailbox = (struct mailbox){0};
    pthread_mutex_init(&mailbox->lock, NULL);
    pthread_cond_init(&mailbox->changed, NULL);
}

static void clear(struct mailbox *mailbox)
{
    free(mailbox->order.evaluation.data);
    free(mailbox->flags);
    tdestroy(mailbox->vectors, free_arrival);
    mailbox->vectors = NULL;
    spill_buffer_reset(&mailbox->buffer);
}

void mailbox_release(struct mailbox *mailbox)
{
    clear(mailbox);
    pthread_cond_destroy(&mailbox->changed);
    pthread_mutex_destroy(&mailbox->lock);
}

static void unlock_and_wake(struct mailbox *mailbox)
{
    pthread_mutex_unlock(&mailbox->lock);
    pthread_cond_signal(&mailbox->changed);
}

void mailbox_place_order(struct mailbox *mailbox, struct order order, struct partition_flags *flags)
{
    pthread_mutex_lock(&mailbox->lock);
    clear(mailbox);
    mailbox->order = order;
    mailbox->flags = flags;
    mailbox->superseded = true;
    unlock_and_wake(mailbox);
}

struct order mailbox_take_order(struct mailbox *mailbox)
{
    pthread_mutex_lock(&mailbox->lock);
    while (!mailbox->superseded)
        pthread_cond_wait(&mailbox->changed, &mailbox->lock);
    mailbox->superseded = false;
    const struct order order = mailbox->order;
    mailbox->order.evaluation = (struct bytes){0};
    pthread_mutex_unlock(&mailbox->lock);
    return order;
}

void mailbox_adopt(struct mailbox *mailbox, size_t partition)
{
    pthread_mutex_lock(&mailbox->lock);
    mailbox->flags[partition].is_ours = true;
    unlock_and_wake(mailbox);
}

static bool store(struct mailbox *mailbox, struct payload payload, struct error *err)
{
    if (find(mailbox, payload.address)) {
        free(payload.bytes.data);
        return true;
    }
    struct arrived_vector *arrival = malloc(sizeof *arrival);
    if (arrival)
        *arrival = (struct arrived_vector){
            .address = payload.address, .clock = payload.clock, .is_packed = payload.is_packed};
    if (!arrival || !tsearch(arrival, &mailbox->vectors, compare_addresses)) {
        free(arrival);
        free(payload.bytes.data);
        return fail_memory(err);
    }
    arrival->values = spill_buffer_put(&mailbox->buffer, payload.bytes);
    mailbox->flags[payload.address.to].has_news = true;
    return true;
}

bool mailbox_deliver(struct mailbox *mailbox, struct payload payload, struct error *err)
{
    pthread_mutex_lock(&mailbox->lock);
    const bool ok = store(mailbox, payload, err);
    unlock_and_wake(mailbox);
    return ok;
}

bool mailbox_deliver_own(struct mailbox *mailbox, struct payload payload, struct error *err)
{
    bool ok = true;
    pthread_mutex_lock(&mailbox->lock);
    if (mailbox->superseded)
        free(payload.bytes.data);
    else
        ok = store(mailbox, payload, err);
    pthread_mutex_unlock(&mailbox->lock);
    return ok;
}

bool mailbox_has(const struct mailbox *mailbox, struct address address)
{
    const struct arrived_vector *arrival = find(mailbox, address);
    return arrival && !arrival->is_taken;
}

bool mailbox_take(struct mailbox *mailbox, struct address address, struct payload *payload,
                  struct error *err)
{
    struct arrived_vector *arrival = find(mailbox, address);
    assert(arrival && !arrival->is_taken);
    arrival->is_taken = true;
    *payload = (struct payload){
        .address = address, .clock = arrival->clock, .is_packed = arrival->is_packed};
    return spill_buffer_take(&mailbox->buffer, &arrival->values, &payload->bytes, err);
}

#include "worker/inbox.h"

#include <assert.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

struct slot {
    struct address address; /* first, so that a slot is its own key */
    double clock;
    bool is_packed, is_taken;
    struct stash stash;
};

static int compare_addresses(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct address));
}

static struct slot *find(const struct inbox *inbox, struct address address)
{
    struct slot *const *node = tfind(&address, &inbox->slots, compare_addresses);
    return node ? *node : NULL;
}

bool inbox_put(struct inbox *inbox, struct mail mail, struct error *err)
{
    if (find(inbox, mail.address)) {
        free(mail.bytes.data);
        return true;
    }
    struct slot *slot = malloc(sizeof *slot);
    if (slot)
        *slot = (struct slot){
            .address = mail.address, .clock = mail.clock, .is_packed = mail.is_packed};
    if (!slot || !tsearch(slot, &inbox->slots, compare_addresses)) {
        free(slot);
        free(mail.bytes.data);
        return fail_memory(err);
    }
    slot->stash = spool_put(&inbox->spool, mail.bytes);
    return true;
}

bool inbox_has(const struct inbox *inbox, struct address address)
{
    const struct slot *slot = find(inbox, address);
    return slot && !slot->is_taken;
}

bool inbox_take(struct inbox *inbox, struct address address, struct mail *mail, struct error *err)
{
    struct slot *slot = find(inbox, address);
    assert(slot && !slot->is_taken);
    slot->is_taken = true;
    *mail = (struct mail){.address = address, .clock = slot->clock, .is_packed = slot->is_packed};
    return spool_take(&inbox->spool, &slot->stash, &mail->bytes, err);
}

static void free_slot(void *item)
{
    struct slot *slot = item;
    free(slot->stash.data);
    free(slot);
}

void inbox_clear(struct inbox *inbox)
{
    tdestroy(inbox->slots, free_slot);
    inbox->slots = NULL;
    spool_reset(&inbox->spool);
}

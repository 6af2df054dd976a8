#include "worker/algorithms/mail.h"

#include <string.h>

/* From sender to receiver, in partitions. */
static const int offsets[CHANNELS] = {1, 2, -1, -2};

static uint32_t neighbour(const struct mail *mail, int offset)
{
    const int64_t count = (int64_t)mail->partitions;
    return (uint32_t)(((int64_t)mail->self + 2 * count + offset) % count);
}

static uint32_t tag_of(enum mail_channel channel, uint32_t count)
{
    const uint32_t number = (CHANNELS * count + channel) & ~tag_checkpoint;
    return channel == CHANNEL_NEXT_WINDOW ? number | tag_checkpoint : number;
}

void mail_alloc(struct mail *mail, struct post post, size_t self, size_t partitions, size_t size,
                struct arena *arena)
{
    *mail = (struct mail){.post = post, .self = self, .partitions = partitions};
    for (size_t channel = 0; channel < CHANNELS; channel++)
        if (neighbour(mail, offsets[channel]) == self)
            mail->kept[channel] = arena_doubles(arena, 1, size);
}

void mail_reset(struct mail *mail)
{
    memset(mail->sent, 0, sizeof mail->sent);
    memset(mail->taken, 0, sizeof mail->taken);
}

size_t mail_place(const struct mail *mail, size_t window)
{
    return (mail->self + mail->partitions - window % mail->partitions) % mail->partitions;
}

bool mail_send(struct mail *mail, enum mail_channel channel, const double *values, size_t count,
               struct error *err)
{
    if (mail->kept[channel]) {
        memcpy(mail->kept[channel], values, count * sizeof *values);
        return true;
    }
    const struct address address = {(uint32_t)mail->self, neighbour(mail, offsets[channel]),
                                    tag_of(channel, mail->sent[channel]++)};
    return mail->post.send(mail->post.context, address, values, count, err);
}

bool mail_awaits(const struct mail *mail, enum mail_channel channel, struct address *address)
{
    *address = (struct address){neighbour(mail, -offsets[channel]), (uint32_t)mail->self,
                                tag_of(channel, mail->taken[channel])};
    return !mail->kept[channel];
}

const double *mail_take(struct mail *mail, enum mail_channel channel, const double *arrived)
{
    mail->taken[channel]++;
    return mail->kept[channel] ? mail->kept[channel] : arrived;
}

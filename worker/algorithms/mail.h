/* The vectors that one partition exchanges with others.
 *
 * Slot s of window w belongs to partition (s + w) mod P. So the checkpoints are spread over the
 * partitions, and the one whose adjoint ends first starts recomputing the window before. Each
 * channel then joins a partition to one fixed other, and its vectors are taken in order. */
#pragma once

#include "worker/engine.h"

enum mail_channel {
    CHANNEL_NEXT_SLOT,
    CHANNEL_NEXT_WINDOW,
    CHANNEL_PREVIOUS_SLOT,
    CHANNEL_PREVIOUS_WINDOW,
    CHANNELS,
};

struct mail {
    struct post post;
    size_t self, partitions;
    uint32_t sent[CHANNELS], taken[CHANNELS];
    double *kept[CHANNELS]; /* where the other end is this partition itself */
};

void mail_alloc(struct mail *mail, struct post post, size_t self, size_t partitions, size_t size,
                struct arena *arena);
void mail_reset(struct mail *mail);

/* The partition's slot within a window. */
size_t mail_place(const struct mail *mail, size_t window);

bool mail_send(struct mail *mail, enum mail_channel channel, const double *values, size_t count,
               struct error *err);

/* Returns false if the channel's next vector is here already. */
bool mail_awaits(const struct mail *mail, enum mail_channel channel, struct address *address);

/* The channel's next vector, given the one that was awaited, if any. */
const double *mail_take(struct mail *mail, enum mail_channel channel, const double *arrived);

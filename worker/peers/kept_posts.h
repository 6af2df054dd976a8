/* The posts that one job has made to other workers in a round. Each is kept until the round ends,
 * for whichever worker may take over its receiving partition. */
#pragma once

#include "proto/peer.pb-c.h"
#include "worker/peers/spill_buffer.h"

#include <sys/queue.h>

struct kept_post {
    struct kept_post *later;
    Pb__Post post; /* without its values, which are in the buffer */
    struct spill_item values;
    const struct spill_buffer *buffer;

    /* The sender's own. */
    struct link *link; /* NULL unless it is on its way */
    uint64_t serial;
    TAILQ_ENTRY(kept_post) next;
};

/* Zeroed, it is empty and ready. It may not move while it has a post. */
struct kept_posts {
    struct kept_post *oldest, *newest;
    struct spill_buffer buffer;
};

/* Takes over values.data, if it succeeds. NULL if there is no memory. */
struct kept_post *kept_posts_add(struct kept_posts *posts, const Pb__Post *post,
                                 struct bytes values);

/* Frees them all. None may be on its way. */
void kept_posts_clear(struct kept_posts *posts);

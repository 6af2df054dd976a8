#include "worker/peers/kept_posts.h"

#include <assert.h>
#include <stdlib.h>

struct kept_post *kept_posts_add(struct kept_posts *posts, const Pb__Post *post,
                                 struct bytes values)
{
    struct kept_post *kept = malloc(sizeof *kept);
    if (!kept)
        return NULL;
    *kept = (struct kept_post){
        .post = *post,
        .values = spill_buffer_put(&posts->buffer, values),
        .buffer = &posts->buffer,
    };
    if (posts->newest)
        posts->newest->later = kept;
    else
        posts->oldest = kept;
    posts->newest = kept;
    return kept;
}

void kept_posts_clear(struct kept_posts *posts)
{
    while (posts->oldest) {
        struct kept_post *kept = posts->oldest;
        assert(!kept->link);
        posts->oldest = kept->later;
        free(kept->values.data);
        free(kept);
    }
    posts->newest = NULL;
    spill_buffer_reset(&posts->buffer);
}

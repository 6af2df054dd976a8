#include "worker/desk.h"

#include <stdlib.h>

void desk_init(struct desk *desk)
{
    *desk = (struct desk){0};
    pthread_mutex_init(&desk->lock, NULL);
    pthread_cond_init(&desk->changed, NULL);
}

static void clear(struct desk *desk)
{
    free(desk->order.evaluation.data);
    free(desk->trays);
    inbox_clear(&desk->inbox);
}

void desk_release(struct desk *desk)
{
    clear(desk);
    pthread_cond_destroy(&desk->changed);
    pthread_mutex_destroy(&desk->lock);
}

static void unlock_and_wake(struct desk *desk)
{
    pthread_mutex_unlock(&desk->lock);
    pthread_cond_signal(&desk->changed);
}

void desk_place(struct desk *desk, struct order order, struct tray *trays)
{
    pthread_mutex_lock(&desk->lock);
    clear(desk);
    desk->order = order;
    desk->trays = trays;
    desk->superseded = true;
    unlock_and_wake(desk);
}

struct order desk_take(struct desk *desk)
{
    pthread_mutex_lock(&desk->lock);
    while (!desk->superseded)
        pthread_cond_wait(&desk->changed, &desk->lock);
    desk->superseded = false;
    const struct order order = desk->order;
    desk->order.evaluation = (struct bytes){0};
    pthread_mutex_unlock(&desk->lock);
    return order;
}

void desk_adopt(struct desk *desk, size_t partition)
{
    pthread_mutex_lock(&desk->lock);
    desk->trays[partition].is_ours = true;
    unlock_and_wake(desk);
}

bool desk_deliver(struct desk *desk, struct mail mail, struct error *err)
{
    pthread_mutex_lock(&desk->lock);
    desk->trays[mail.address.to].has_news = true;
    const bool ok = inbox_put(&desk->inbox, mail, err);
    unlock_and_wake(desk);
    return ok;
}

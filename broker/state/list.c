#include "broker/state/list.h"

#include <stdlib.h>

bool list_insert(struct list *list, size_t place, void *item)
{
    if (list->count == list->room) {
        const size_t room = 2 * list->room + 4;
        void **items = reallocarray(list->items, room, sizeof *items);
        if (!items)
            return false;
        list->items = items;
        list->room = room;
    }
    for (size_t i = list->count++; i > place; i--)
        list->items[i] = list->items[i - 1];
    list->items[place] = item;
    return true;
}

bool list_append(struct list *list, void *item)
{
    return list_insert(list, list->count, item);
}

static size_t place_of(const struct list *list, const void *item)
{
    size_t place = 0;
    while (place < list->count && list->items[place] != item)
        place++;
    return place;
}

bool list_remove(struct list *list, const void *item)
{
    const size_t place = place_of(list, item);
    if (place == list->count)
        return false;
    list->count--;
    for (size_t i = place; i < list->count; i++)
        list->items[i] = list->items[i + 1];
    return true;
}

bool list_has(const struct list *list, const void *item)
{
    return place_of(list, item) < list->count;
}

void list_release(struct list *list)
{
    free(list->items);
    *list = (struct list){0};
}

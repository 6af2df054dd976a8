/* A growing array of pointers, in order. A zeroed list is empty. It owns none of its items. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct list {
    void **items;
    size_t count, room;
};

/* These fail only for lack of memory, and never straight after a removal. */
bool list_insert(struct list *list, size_t place, void *item);
bool list_append(struct list *list, void *item);

/* Returns whether the item was there. */
bool list_remove(struct list *list, const void *item);
bool list_has(const struct list *list, const void *item);
void list_release(struct list *list);

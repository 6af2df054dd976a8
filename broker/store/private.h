/* What the store's own files share. */
#pragma once

#include "broker/store/database.h"
#include "broker/store/store.h"

struct store {
    struct database database;
    bool on_disk;
    enum durability durability;
    bool removed; /* the open transaction has freed pages */
};

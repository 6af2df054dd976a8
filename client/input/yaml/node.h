/* A YAML document as a tree, in which every value knows its place. */
#pragma once

#include "client/input/formats/slice.h"
#include "client/input/remarks.h"

enum node_kind {
    NODE_NULL,
    NODE_SCALAR,
    NODE_LIST,
    NODE_MAP,
};

/* Aliases share nodes, so a node never changes once it is complete. */
struct node {
    enum node_kind kind;
    struct place place;
    const char *folder; /* that file names are relative to: empty, or ending in a slash */
    const char *text;   /* of a scalar; otherwise empty */
    size_t count;
    const struct node **items;
    const struct node **keys; /* of a map: scalars, one for each item, none repeated */
    size_t weight, height;    /* nodes and levels, with aliases expanded */
};

struct origin {
    const char *source, *folder;
    bool has_lines;
};

/* Parses one document of UTF-8 text, with its anchors and merge keys. A repeated key is remarked on
 * and passed over; any other mistake gives NULL. */
const struct node *node_parse(struct slice text, struct origin origin, struct arena *arena,
                              struct remarks *remarks);

/* Returns a tree in which the override "PATH=VALUE" holds, or `root` after a mistake. */
const struct node *node_override(const struct node *root, const char *override, struct arena *arena,
                                 struct remarks *remarks);

/* The value for a key, or NULL if it is absent or null, or if `map` is no map or NULL. */
const struct node *node_get(const struct node *map, const char *key);

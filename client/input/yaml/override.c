/* --set PATH=VALUE. Every node on the path is copied, since an alias may share it. */
#include "client/input/yaml/node.h"

#include "client/input/formats/text.h"
#include "client/input/limits.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct override {
    const struct node *value;
    struct place place;
    size_t depth;
    struct arena *arena;
    struct remarks *remarks;
};

#define refuse(o, ...) (remarks_add((o)->remarks, true, (o)->place, __VA_ARGS__), NULL)

static const struct node *set(struct override *o, const struct node *node, const char *parent_key,
                              const char *path);

static size_t segment_length(const char *path)
{
    return strcspn(path, ".[");
}

/* The keys of `controls` and of a twin are themselves paths, with dots in them. */
static size_t new_key_length(const char *parent_key, const char *path)
{
    size_t length = segment_length(path);
    const bool holds_paths = strcmp(parent_key, "controls") == 0 || strcmp(parent_key, "twin") == 0;
    if (holds_paths && strncmp(path, "initial", length) != 0)
        for (int more = 0; more < 2 && path[length] == '.'; more++)
            length += 1 + segment_length(path + length + 1);
    return length;
}

/* The longest key with which the path begins, or the count of keys. */
static size_t find_entry(const struct node *map, const char *path, size_t *length)
{
    size_t found = map->count;
    for (size_t i = 0; i < map->count; i++) {
        const size_t size = strlen(map->keys[i]->text);
        if (size >= *length && strncmp(map->keys[i]->text, path, size) == 0 &&
            segment_length(path + size) == 0) {
            found = i;
            *length = size;
        }
    }
    return found;
}

static const struct node **extended(struct override *o, const struct node **nodes, size_t count)
{
    const struct node **copy = arena_alloc(o->arena, count + 1, sizeof(struct node *));
    if (copy && nodes)
        memcpy(copy, nodes, count * sizeof(struct node *));
    return copy;
}

static const struct node *with_item(struct override *o, const struct node *node, size_t index,
                                    const char *key, const char *rest)
{
    const struct node *old = index < node->count ? node->items[index] : NULL;
    const struct node *item = set(o, old, key, rest + (*rest == '.'));
    if (!item)
        return NULL;
    const struct node name = {.kind = NODE_SCALAR, .place = o->place, .folder = "", .text = key};
    struct node copy = *node;
    copy.items = extended(o, node->items, node->count);
    if (node->kind == NODE_MAP && !old) {
        copy.keys = extended(o, node->keys, node->count);
        if (copy.keys)
            copy.keys[index] = arena_copy(o->arena, &name, 1, sizeof name);
    }
    copy.count += !old;
    if (copy.items)
        copy.items[index] = item;
    const struct node *result = arena_copy(o->arena, &copy, 1, sizeof copy);
    return o->arena->failed ? refuse(o, "out of memory") : result;
}

static const struct node *without_key(struct override *o, const struct node *map, size_t index)
{
    struct node copy = *map;
    copy.keys = extended(o, map->keys, map->count);
    copy.items = extended(o, map->items, map->count);
    copy.count--;
    for (size_t i = index; copy.keys && copy.items && i < copy.count; i++) {
        copy.keys[i] = map->keys[i + 1];
        copy.items[i] = map->items[i + 1];
    }
    const struct node *result = arena_copy(o->arena, &copy, 1, sizeof copy);
    return o->arena->failed ? refuse(o, "out of memory") : result;
}

static const struct node *set_in_list(struct override *o, const struct node *list,
                                      const char *parent_key, const char *path)
{
    const bool has_bracket = *path == '[';
    char *end;
    const size_t index = strtoul(path + has_bracket, &end, 10);
    if (!text_is_digit(path[has_bracket]) || (has_bracket && *end++ != ']') ||
        segment_length(end) > 0 || index > list->count)
        return refuse(o,
                      "`%s` is a list; follow it with an index from 0, such as `%s.0`, up to "
                      "%zu to add an item",
                      parent_key, parent_key, list->count);
    return with_item(o, list, index, parent_key, end);
}

static const struct node *set(struct override *o, const struct node *node, const char *parent_key,
                              const char *path)
{
    if (!*path)
        return o->value;
    if (++o->depth > LIMIT_DEPTH)
        return refuse(o, "the path is longer than the limit of %d keys", LIMIT_DEPTH);
    const bool is_absent = !node || node->kind == NODE_NULL;
    const struct node empty = {.kind = text_is_digit(*path) || *path == '[' ? NODE_LIST : NODE_MAP,
                               .place = o->place,
                               .folder = "",
                               .text = ""};
    if (is_absent)
        node = &empty;
    if (node->kind == NODE_LIST)
        return set_in_list(o, node, parent_key, path);
    if (node->kind == NODE_SCALAR)
        return refuse(o, "`%s` is a single value, with no `%s` in it; set it as a whole",
                      parent_key, path);
    size_t length = 0;
    const size_t index = find_entry(node, path, &length);
    if (index == node->count)
        length = new_key_length(parent_key, path);
    if (length == 0)
        return refuse(o, "the path has an empty key");
    if (!path[length] && o->value->kind == NODE_NULL && index < node->count)
        return without_key(o, node, index);
    char *key = arena_alloc(o->arena, length + 1, 1);
    return key ? with_item(o, node, index, memcpy(key, path, length), path + length)
               : refuse(o, "out of memory");
}

const struct node *node_override(const struct node *root, const char *override, struct arena *arena,
                                 struct remarks *remarks)
{
    static const char flag[] = "--set ";
    const size_t length = strcspn(override, "="), room = sizeof flag + length;
    char *source = arena_alloc(arena, room, 1);
    if (!source) {
        remarks_add(remarks, true, root->place, "out of memory");
        return root;
    }
    (void)snprintf(source, room, "%s%s", flag, override);
    struct override o = {.place = {.source = source}, .arena = arena, .remarks = remarks};
    if (length == 0 || !override[length]) {
        (void)refuse(&o, "write --set PATH=VALUE, such as --set solver.rtol=1e-8");
        return root;
    }
    o.value = node_parse(slice_of(override + length + 1), (struct origin){source, "", false}, arena,
                         remarks);
    const struct node *changed = o.value ? set(&o, root, "", source + strlen(flag)) : NULL;
    return changed ? changed : root;
}

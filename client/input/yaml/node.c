#include "client/input/yaml/node.h"

#include "client/input/formats/text.h"
#include "client/input/limits.h"
#include "common/sizes.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

struct stack {
    size_t count, room;
    const struct node **nodes;
};

struct node_reader {
    yaml_parser_t parser;
    yaml_event_t event;
    struct slice text;
    struct origin origin;
    struct stack pending; /* the children of the lists and maps that are open */
    struct stack anchors; /* a name, then its node, and so on */
    size_t depth, weight;
    struct arena *arena;
    struct remarks *remarks;
};

static const struct node *read_node(struct node_reader *r);

static struct place place_at(const struct node_reader *r, yaml_mark_t mark)
{
    return r->origin.has_lines ? (struct place){r->origin.source, mark.line + 1, mark.column + 1}
                               : (struct place){.source = r->origin.source};
}

#define refuse(r, ...)                                                                             \
    (remarks_add((r)->remarks, true, place_at(r, (r)->event.start_mark), __VA_ARGS__), false)

static bool push(struct node_reader *r, struct stack *stack, const struct node *node)
{
    if (stack->count == stack->room) {
        const size_t room = 2 * stack->room + LIMIT_DEPTH;
        const struct node **nodes = reallocarray(stack->nodes, room, sizeof(struct node *));
        if (!nodes)
            return refuse(r, "out of memory");
        *stack = (struct stack){stack->count, room, nodes};
    }
    stack->nodes[stack->count++] = node;
    return true;
}

/* libyaml gives only a byte offset for a character that it cannot read. */
static yaml_mark_t mark_of_offset(struct slice text, size_t offset)
{
    yaml_mark_t mark = {0};
    for (const char *at = text.data, *end = at + size_min(offset, text.size); at < end;) {
        mark.column++;
        if (text_is_line_end(*at))
            mark = (yaml_mark_t){.line = mark.line + 1};
        at = text_is_line_end(*at) ? text_pass_line_end(at, end) : at + 1;
    }
    return mark;
}

static const char *remedy(const char *problem)
{
    static const char *const remedies[][2] = {
        {"cannot start any token", "indent with spaces, not tabs, and quote text that begins with "
                                   "@, % or `"},
        {"tab character", "indent with spaces, not tabs"},
        {"mapping values are not allowed", "check the indentation, and the colon after the key "
                                           "before; quote text that holds `: `"},
        {"expected ':'", "a key needs a colon and a space after it"},
        {"expected key", "check the indentation, and close every quote and bracket"},
        {"expected ',' or", "close the bracket, and quote text that holds `: `, `?` or brackets"},
        {"expected '-'", "check the indentation"},
        {"escape", "write a path with `/`, or in single quotes"},
        {"hexdecimal", "write a path with `/`, or in single quotes"},
        {"end of stream", "close the quote"},
    };
    for (size_t i = 0; i < sizeof remedies / sizeof *remedies; i++)
        if (strstr(problem, remedies[i][0]))
            return remedies[i][1];
    return "this is not valid YAML";
}

static bool advance(struct node_reader *r)
{
    yaml_event_delete(&r->event);
    if (yaml_parser_parse(&r->parser, &r->event))
        return true;
    const yaml_parser_t *parser = &r->parser;
    const char *problem = parser->problem ? parser->problem : "out of memory";
    const yaml_mark_t mark = parser->error == YAML_READER_ERROR
                                 ? mark_of_offset(r->text, parser->problem_offset)
                                 : parser->problem_mark;
    if (parser->context && parser->context_mark.line != mark.line && r->origin.has_lines)
        remarks_add(r->remarks, true, place_at(r, mark), "%s %s from line %zu; %s", problem,
                    parser->context, parser->context_mark.line + 1, remedy(problem));
    else
        remarks_add(r->remarks, true, place_at(r, mark), "%s; %s", problem, remedy(problem));
    return false;
}

static bool add_weight(struct node_reader *r, size_t weight, size_t height)
{
    r->weight += weight;
    if (r->weight > LIMIT_NODES)
        return refuse(r,
                      "with its aliases expanded, this holds more than the limit of %d values; "
                      "put large arrays in files",
                      LIMIT_NODES);
    return r->depth + height <= LIMIT_DEPTH ||
           refuse(r, "this nests deeper than the limit of %d levels", LIMIT_DEPTH);
}

static struct node *new_node(struct node_reader *r, enum node_kind kind, const yaml_char_t *text)
{
    const size_t length = strlen((const char *)text);
    struct node *node = arena_alloc(r->arena, 1, sizeof *node + length + 1);
    if (!node) {
        (void)refuse(r, "out of memory");
        return NULL;
    }
    *node = (struct node){.kind = kind,
                          .place = place_at(r, r->event.start_mark),
                          .folder = r->origin.folder,
                          .text = memcpy(node + 1, text, length + 1),
                          .weight = 1,
                          .height = 1};
    return node;
}

static const struct node *read_scalar(struct node_reader *r)
{
    const yaml_char_t *value = r->event.data.scalar.value;
    const struct slice text = slice_of((const char *)value);
    if (text.size != r->event.data.scalar.length) {
        (void)refuse(r, "text cannot hold a zero byte");
        return NULL;
    }
    const bool is_null = r->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                         (text.size == 0 || slice_spells(text, "~") || slice_spells(text, "null"));
    return new_node(r, is_null ? NODE_NULL : NODE_SCALAR, is_null ? value + text.size : value);
}

static const struct node *read_alias(struct node_reader *r)
{
    const char *name = (const char *)r->event.data.alias.anchor;
    for (size_t i = r->anchors.count; i > 0; i -= 2) {
        const struct node *node = r->anchors.nodes[i - 1];
        if (strcmp(r->anchors.nodes[i - 2]->text, name) == 0)
            return add_weight(r, node->weight, node->height) ? node : NULL;
    }
    (void)refuse(r, "`*%s` needs an anchor `&%s` that is complete before it", name, name);
    return NULL;
}

static size_t find_key(const struct node *map, const char *key)
{
    size_t i = 0;
    while (i < map->count && strcmp(map->keys[i]->text, key) != 0)
        i++;
    return i;
}

const struct node *node_get(const struct node *map, const char *key)
{
    if (!map || map->kind != NODE_MAP)
        return NULL;
    const size_t i = find_key(map, key);
    return i < map->count && map->items[i]->kind != NODE_NULL ? map->items[i] : NULL;
}

static void add_entry(struct node *map, const struct node *key, const struct node *item)
{
    map->keys[map->count] = key;
    map->items[map->count++] = item;
}

/* `<<` takes a map or a list of maps. With a NULL `map`, only counts their entries. */
static size_t merge(struct node *map, const struct node *source)
{
    size_t count = 0;
    for (size_t i = 0; i < source->count; i++) {
        if (source->kind == NODE_LIST)
            count += merge(map, source->items[i]);
        else if (map && find_key(map, source->keys[i]->text) == map->count)
            add_entry(map, source->keys[i], source->items[i]);
    }
    return source->kind == NODE_MAP ? source->count : count;
}

static bool is_merge(const struct node *key, const struct node *item)
{
    return strcmp(key->text, "<<") == 0 && (item->kind == NODE_MAP || item->kind == NODE_LIST);
}

static bool fill_map(struct node_reader *r, struct node *map, const struct node *const *pairs,
                     size_t count)
{
    size_t room = 0;
    for (size_t i = 0; i < count; i += 2)
        room += is_merge(pairs[i], pairs[i + 1]) ? merge(NULL, pairs[i + 1]) : 1;
    if (room > LIMIT_KEYS)
        return refuse(r, "this mapping has more than the limit of %d keys", LIMIT_KEYS);
    map->keys = arena_alloc(r->arena, 2 * room, sizeof(struct node *));
    if (!map->keys)
        return refuse(r, "out of memory");
    map->items = map->keys + room;
    for (size_t i = 0; i < count; i += 2) {
        const struct node *key = pairs[i];
        const size_t earlier = find_key(map, key->text);
        if (key->kind != NODE_SCALAR)
            remarks_add(r->remarks, true, key->place, "a key must be a word");
        else if (earlier < map->count)
            remarks_add(r->remarks, true, key->place,
                        "duplicate key `%s`, first given on line %zu; keep one of them", key->text,
                        map->keys[earlier]->place.line + !r->origin.has_lines);
        else if (!is_merge(key, pairs[i + 1]))
            add_entry(map, key, pairs[i + 1]);
    }
    for (size_t i = 0; i < count; i += 2)
        if (is_merge(pairs[i], pairs[i + 1]))
            (void)merge(map, pairs[i + 1]);
    return true;
}

static const struct node *read_collection(struct node_reader *r, enum node_kind kind)
{
    struct node *node = new_node(r, kind, (const yaml_char_t *)"");
    const size_t first = r->pending.count;
    r->depth++;
    while (node) {
        if (!advance(r))
            return NULL;
        if (r->event.type == YAML_SEQUENCE_END_EVENT || r->event.type == YAML_MAPPING_END_EVENT)
            break;
        const struct node *child = read_node(r);
        if (!child || !push(r, &r->pending, child))
            return NULL;
        node->weight += child->weight;
        if (child->height >= node->height)
            node->height = child->height + 1;
    }
    r->depth--;
    const size_t count = r->pending.count - first;
    r->pending.count = first;
    if (!node || count == 0)
        return node;
    if (kind == NODE_MAP)
        return fill_map(r, node, r->pending.nodes + first, count) ? node : NULL;
    node->count = count;
    node->items = arena_copy(r->arena, r->pending.nodes + first, count, sizeof(struct node *));
    return node->items || refuse(r, "out of memory") ? node : NULL;
}

/* An anchor counts only once its node is complete, so no alias can make a cycle. */
static const struct node *read_node(struct node_reader *r)
{
    const yaml_event_type_t type = r->event.type;
    if (type == YAML_ALIAS_EVENT)
        return read_alias(r);
    const yaml_char_t *anchor = r->event.data.scalar.anchor;
    if (type != YAML_SCALAR_EVENT)
        anchor = type == YAML_MAPPING_START_EVENT ? r->event.data.mapping_start.anchor
                                                  : r->event.data.sequence_start.anchor;
    const struct node *name = anchor ? new_node(r, NODE_SCALAR, anchor) : NULL;
    if ((anchor && !name) || !add_weight(r, 1, 1))
        return NULL;
    const enum node_kind kind = type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
    const struct node *node = type == YAML_SCALAR_EVENT ? read_scalar(r) : read_collection(r, kind);
    if (!node || !name)
        return node;
    const bool has_room = r->anchors.count / 2 < LIMIT_KEYS ||
                          refuse(r, "there are more than the limit of %d anchors", LIMIT_KEYS);
    return has_room && push(r, &r->anchors, name) && push(r, &r->anchors, node) ? node : NULL;
}

/* A `---` at the end of a file begins an empty document, which does no harm. */
static const struct node *read_stream(struct node_reader *r)
{
    const struct node *root = NULL;
    while (advance(r)) {
        if (r->event.type == YAML_STREAM_END_EVENT)
            return root ? root : new_node(r, NODE_NULL, (const yaml_char_t *)"");
        if (r->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        const struct node *node = advance(r) ? read_node(r) : NULL;
        if (!node)
            return NULL;
        if (root && node->kind != NODE_NULL) {
            remarks_add(r->remarks, true, node->place,
                        "a second document begins here; a file holds one job");
            return NULL;
        }
        if (node->kind != NODE_NULL)
            root = node;
    }
    return NULL;
}

const struct node *node_parse(struct slice text, struct origin origin, struct arena *arena,
                              struct remarks *remarks)
{
    struct node_reader r = {.text = text, .origin = origin, .arena = arena, .remarks = remarks};
    if (!yaml_parser_initialize(&r.parser)) {
        (void)refuse(&r, "out of memory");
        return NULL;
    }
    yaml_parser_set_encoding(&r.parser, YAML_UTF8_ENCODING);
    yaml_parser_set_input_string(&r.parser, (const unsigned char *)text.data, text.size);
    const struct node *root = read_stream(&r);
    yaml_event_delete(&r.event);
    yaml_parser_delete(&r.parser);
    free(r.pending.nodes);
    free(r.anchors.nodes);
    return root;
}
